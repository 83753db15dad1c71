"""Small tables as lines of text, and what was read from them."""

import numpy as np


def lines_of(**columns):
    """A CSV table. A double underscore in a name stands for a space."""
    heading = ",".join(name.replace("__", " ") for name in columns)
    rows = zip(*np.broadcast_arrays(*map(np.asarray, columns.values())), strict=True)
    return [heading, *(",".join(map(str, row)) for row in rows)]


def survey(count=40, seed=0):
    """The columns x and y of some sites, and a smooth positive field at them."""
    x, y = np.random.RandomState(seed).uniform(0, 1000, (2, count)).round(1)
    values = np.exp(1.5 + np.sin(x / 200) + np.cos(y / 300)).round(3)
    return {"x": x + 500_000, "y": y + 5_800_000}, values


def bounds_of(samples):
    """Each result as a laboratory would write it."""
    if samples.limits is None:
        return [f"{value:g}" for value in samples.values]
    values, sides = samples.limits.applied(samples.matrix)[:, 0], samples.limits.sides[:, 0]
    return [f"{'< >'[int(side) + 1].strip()}{it:g}" for it, side in zip(values, sides, strict=True)]
