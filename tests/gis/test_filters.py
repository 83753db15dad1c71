"""`where`, against SQLite's answer to the same text."""

import sqlite3

import numpy as np
import pandas
import pytest

import geokrig_gis as gk

RANDOM = np.random.RandomState(0)
FRAME = pandas.DataFrame(
    {
        "x": np.arange(200.0) + 1000,
        "y": RANDOM.uniform(1000, 2000, 200),
        "z": np.arange(200),
        "depth": RANDOM.choice([5, 10, 30, np.nan], 200),
        "base": RANDOM.choice([10, 20], 200),
        "soil type": RANDOM.choice(["clay", "sand", "d'or", None], 200),
        "date": RANDOM.choice(["2025-04-01", "2025-10-01", "2024-12-31", None], 200),
    }
)
TESTS = [
    *("depth = 10", "depth <> 10", "10 >= depth", "depth < base", "depth between 5 and 10.0"),
    *("depth is null", "depth IS NOT NULL", "depth in (5, 3e1)", "depth not in (5)"),
    *("\"soil type\" = 'd''or'", "\"soil type\" != 'clay'", "\"soil type\" like '%A_'"),
    *("date == '2025-04-01'", "date > '2025-01-01'", "date not like '2025%'", "z > -1"),
]


def expression(random, depth=0):
    choice = random.randint(4 if depth < 3 else 1)
    if choice == 0:
        return TESTS[random.randint(len(TESTS))]
    one, other = expression(random, depth + 1), expression(random, depth + 1)
    return [f"{one} and {other}", f"({one} OR {other})", f"not {one} or {other}"][choice - 1]


def kept(source, where):
    return gk.read_points(source, "z", where=where, crs="local").values.tolist()


@pytest.mark.slow
@pytest.mark.parametrize("is_file", [False, True])
def test_random_filters_keep_the_rows_that_sqlite_does(is_file, tmp_path):
    database, random = sqlite3.connect(":memory:"), np.random.RandomState(is_file)
    FRAME.to_sql("rows", database)
    FRAME.to_csv(tmp_path / "rows.csv", index=False)
    source = tmp_path / "rows.csv" if is_file else FRAME
    for where in [*TESTS, *(expression(random) for _ in range(30))]:
        if expected := [z for (z,) in database.execute(f"SELECT z FROM rows WHERE {where}")]:
            assert kept(source, where) == expected, where
        else:
            with pytest.raises(gk.InputError, match="No row has"):
                kept(source, where)


@pytest.mark.parametrize(
    ("dates", "where", "expected"),
    [
        (["2025-04-01 09:30", "2025-04-02T00:10:00Z", "2025/4/1"], "date = 2025-04-01", [0, 2]),
        (["01.04.2025", "02.03.2025", "01.05.2025"], 'date <= "2025-04-01"', [0, 1]),
        (["04/01/2025", "03/28/2025", "05/01/2025"], "date < '2025-04-02'", [0, 1]),
        (["04/01/2025", "03/02/2025", "05/01/2025"], "date = '03/02/2025'", [1]),
        (["04/01/2025", "03/02/2025", "05/01/2025"], "date < '2025-04-02'", "clear dates"),
        (["a", "b", "c"], "__import__('os').system('ls')", "comparison was expected"),
        (["a", "b", "c"], "date = 'a'; DROP TABLE rows", "is not understood"),
        (["a", "b", "c"], "dat = 'a'", "Did you mean 'date'"),
        (["a", "b", "c"], "(" * 5000, "nested over 30 deep"),
    ],
)
def test_dates_and_refusals(dates, where, expected):
    frame = FRAME[:3].assign(date=dates)
    if isinstance(expected, str):
        with pytest.raises(gk.GeokrigError, match=expected):
            kept(frame, where)
    else:
        assert kept(frame, where) == expected
