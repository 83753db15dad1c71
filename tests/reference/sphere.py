"""GSTools' kriging in latitude and longitude, for the tests of the sphere. It needs gstools.

Run from the project's root: python -m tests.reference.sphere
"""

import json
from pathlib import Path

import gstools
import numpy as np

from tests import globes


def main():
    places, values = globes.survey(1, 150)
    targets = globes.scattered(np.random.RandomState(2), 12)
    targets = np.vstack([targets, [(0, 90), (180, -10), (-180, -10), (77, -90)]])
    # GSTools states a length as a chord, and its own share of the practical range.
    reach, globe = globes.chord(7e6), {"latlon": True, "geo_scale": globes.RADIUS, "var": 2}
    models = {
        "exponential(7000000)": gstools.Exponential(len_scale=reach / 3, nugget=0.1, **globe),
        "spherical(7000000)": gstools.Spherical(len_scale=reach, nugget=0.1, **globe),
        "gaussian(7000000)": gstools.Gaussian(
            len_scale=reach * np.sqrt(np.pi / 12), nugget=0.1, **globe
        ),
    }
    kinds = {
        "ordinary": {},
        "simple": {"mean": 10, "unbiased": False},
        "latitude": {"drift_functions": lambda north, east: np.sin(np.radians(north))},
    }
    found = {}
    for text, model in models.items():
        for kind, options in kinds.items():
            kriging = gstools.krige.Krige(model, places.T[::-1], values, exact=True, **options)
            answers = kriging(targets.T[::-1])
            found.setdefault(f"0.1 nugget + 2 {text}", {})[kind] = np.array(answers).tolist()
    stored = {"gstools": gstools.__version__, "targets": targets.tolist(), "models": found}
    Path(__file__).with_suffix(".json").write_text(json.dumps(stored) + "\n")


if __name__ == "__main__":
    main()
