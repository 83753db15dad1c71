import json
import random

import numpy as np
import pytest
from scipy import special

import geokrig_gis as gk

TEXTS = [
    "0.05 nugget + 0.59 spherical(900)",
    "1 exponential(900, azimuth=30, ratio=0.5)",
    "0.30000000000000004 matern(900, smoothness=1.5) + 1e-12 stable(3, exponent=0.7)",
    "13.5 linear + 2 power(1.5)",
    "2 gaussian(10) * wave(3) + 1 spherical(5, zonal=120)",
]


@pytest.mark.parametrize("text", TEXTS)
def test_text_and_files_round_trip(text, tmp_path):
    model = gk.Model.parse(text)
    model.save(tmp_path / "model.json")
    assert str(model) == text
    assert gk.Model.load(tmp_path / "model.json") == model


@pytest.mark.parametrize(
    "shape",
    [
        "exponential(900)",
        "gaussian(900)",
        "stable(900, exponent=0.6)",
        "matern(900, smoothness=3.3)",
    ],
)
def test_the_range_is_the_practical_range(shape):
    assert gk.Model.parse(shape).correlation(900) == pytest.approx(np.exp(-3))


def test_matern_is_the_bessel_formula_for_arrays_of_any_size():
    x = np.geomspace(1e-9, 60, 50_000)
    expected = 2**0.3 / special.gamma(0.7) * x**0.7 * special.kv(0.7, x)
    assert gk.Model.parse("matern(scale=1, smoothness=0.7)").correlation(x) == pytest.approx(
        expected, abs=1e-12
    )


def test_products_multiply_covariances_and_sums_add():
    one, other = gk.Model.parse(TEXTS[0]), gk.Model.parse("0.2 nugget + 2 exponential(500)")
    lags = np.linspace(0, 1000, 11)
    assert (one * other).covariance(lags) == pytest.approx(
        one.covariance(lags) * other.covariance(lags)
    )
    assert (one + other).semivariance(lags) == pytest.approx(
        one.semivariance(lags) + other.semivariance(lags)
    )


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("1 sperical(9)", "Did you mean 'spherical'"),
        ("0,5 spherical(9)", "Decimals take a point"),
        ("1 spherical", "needs a range"),
        ("-1 nugget", "cannot be negative"),
        ("power(2)", "below 2"),
        ("spherical(9, ratio=2)", "at most 1"),
        ("print(1)", "no variogram shape"),
    ],
)
def test_bad_text_gets_advice(text, advice):
    with pytest.raises(gk.ModelError, match=advice):
        gk.Model.parse(text)


def test_mangled_text_parses_or_raises_our_own_error():
    chance, parsed = random.Random(0), 0
    pieces = [
        *"0123456789.,+-*()=e []é\0",
        "nan",
        "1e999",
        "1e-320",
        "scale=",
        "zonal=",
        "matern",
        "nugget",
        "linear",
    ]
    several = "nugget [[1, 0], [0, 2]] + spherical(8) [[4, 3], [3, 9]]"
    for _ in range(6000):
        text = chance.choice([*TEXTS, several])
        kind = gk.Coregionalization if text == several else gk.Model
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(pieces) + text[at + chance.randint(0, 3) :]
        try:
            model = kind.parse(text)
        except gk.ModelError:
            continue
        parsed += 1
        assert kind.parse(str(model)) == model
    assert parsed > 100


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[1]", "not a geokrig model"),
        ("{", "not a geokrig model"),
        (" " * 2_000_000, "byte limit"),
        (json.dumps({"format": "geokrig-model", "format_version": 2}), "Upgrade"),
        (json.dumps({"format": "geokrig-model", "format_version": 4}), "version 4.*Upgrade"),
    ],
    ids=["list", "broken", "huge", "unknown kind", "newer"],
)
def test_bad_files_are_refused(content, cause, tmp_path):
    (tmp_path / "model.json").write_text(content)
    with pytest.raises(gk.ModelError, match=cause):
        gk.OrdinaryKriging(tmp_path / "model.json")
