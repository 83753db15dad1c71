"""Whatever a file or a filter holds, reading gives samples or one of our errors."""

import contextlib
import random
import zipfile

import numpy as np
import pytest

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests import messy_writers as writers
from tests.gis.test_filters import FRAME, TESTS

pytestmark = pytest.mark.warned(
    [
        Code.LIMITS_SUBSTITUTED,
        Code.NO_CRS,
        Code.ROWS_LOST,
        Code.STRAY,
        "but were read as lengths",
        "no header",
    ]
)

PIECES = [
    *",;\t| \n\r\"'#%()°′:.-+eENSW<>=!_\\\x00²٣",
    *(
        "",
        "NA",
        "1e999",
        "nan",
        "inf",
        "9" * 400,
        "Total",
        "x",
        "lat",
        "0",
        "60",
        "\n\n",
        "2025-13-45",
    ),
    *("POINT (", "EMPTY", " and ", " not ", " in ", " like ", "%a" * 300, "1 " * 200, "(" * 99),
]
FORMS = {
    "csv": writers.text(),
    "semicolons": writers.text(separator=";", cell=writers.comma),
    "bare": writers.table("{x} {y} {z}"),
    "gslib": writers.table("{x} {y} {z}", "title\n3\nx m\ny m\nzinc\n"),
    "numpy": writers.table("{x} {y} {z}", "# x y zinc\n"),
    "r": writers.table('"{n}" {x} {y} {z} 2025-04-01', '"x" "y" "zinc" "date"\n'),
    "lines": writers.table('"LINESTRING ({x} {y}, {x} 330000)",{z}', "WKT,zinc\n"),
    **{name: writers.angles(spelling) for name, spelling in writers.SPELLINGS.items()},
}
ROUNDS = [pytest.param(0, 25), pytest.param(1, 400, marks=pytest.mark.slow)]


def mutated(text, seeded):
    for _ in range(seeded.randint(1, 4)):
        start = seeded.randint(0, len(text))
        piece = seeded.choice([*PIECES, text[seeded.randint(0, len(text)) :][:20]])
        text = text[:start] + piece + text[start + seeded.choice([0, 0, 1, 3, 30]) :]
    return text


def check(source, field, **options):
    with contextlib.suppress(gk.GeokrigError):
        samples = gk.read_points(source, field, **options)
        assert np.isfinite(samples.coordinates).all()
        assert np.isfinite(samples.values).all()


@pytest.mark.parametrize(("seed", "count"), ROUNDS)
@pytest.mark.parametrize("form", FORMS)
def test_tables_and_coordinates(form, seed, count, tmp_path):
    path, seeded = FORMS[form](tmp_path), random.Random(f"{form}{seed}")
    text = "".join(path.read_text("utf-8").splitlines(keepends=True)[:9])
    for _ in range(count):
        path.write_text(mutated(text, seeded), "utf-8")
        check(
            path, "z" if form == "bare" else "zinc", crs=seeded.choice([None, None, "local", 4326])
        )


@pytest.mark.parametrize(("seed", "count"), ROUNDS)
def test_workbooks(seed, count, tmp_path):
    seeded = random.Random(seed)
    with zipfile.ZipFile(writers.dated(14)(tmp_path)) as archive:
        parts = {
            name: archive.read(name).decode() for name in archive.namelist() if "theme" not in name
        }
    for _ in range(count):
        changed = seeded.choice(sorted(parts))
        with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, mutated(text, seeded) if name == changed else text)
        check(tmp_path / "a.xlsx", "Easting")


@pytest.mark.parametrize(("seed", "count"), ROUNDS)
def test_filters(seed, count):
    seeded = random.Random(seed)
    for _ in range(10 * count):
        check(
            FRAME[:30],
            "z",
            crs="local",
            where=mutated(" or ".join(seeded.sample(TESTS, 2)), seeded),
        )
