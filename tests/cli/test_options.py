"""An option is obeyed or refused."""

import pytest

from geokrig_gis import InputError
from geokrig_gis.steps.framework.values import settle_values, with_points
from geokrig_gis.steps.interpolate.krige import STEP

MEUSE = "sample_gis/meuse.gpkg zinc"


@pytest.mark.parametrize(
    ("command", "option"),
    [
        (f"validate {MEUSE} --method idw --transform log", "--transform"),
        (f"validate {MEUSE} --method idw --covariates sample_gis/meuse_dist.tif", "--covariates"),
        (f"validate {MEUSE} --power 3", "--power"),
        (f"validate {MEUSE} --method tin --max-points 9", "--max-points"),
        (f"validate {MEUSE} --method auto --model '1 spherical(900)'", "--model"),
        (f"compare {MEUSE} --methods idw,nearest --smoothing 1", "--smoothing"),
        (f"weights {MEUSE} --location 179500,331000 --power 3", "--power"),
        (f"idw {MEUSE} --power 3 --choose-power -o a.tif", "--choose-power"),
        (f"krige {MEUSE} --untransformed-error -o a.tif", "--untransformed-error"),
        (f"krige {MEUSE} --section-width 5 -o a.tif", "--section-width"),
        (f"krige {MEUSE} --line-spacing 5 -o a.tif", "--line-spacing"),
        (f"krige {MEUSE} --date-order day_first -o a.tif", "--date-order"),
        (f"auto {MEUSE} --merge-below 5 -o a.tif", "--merge-below"),
    ],
)
def test_one_that_would_have_no_effect_is_refused(command, option, geokrig):
    assert option in geokrig(command, status=1).err


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("2,5", (2, 5), (2.5,)),
        ("0,05", None, (0.05,)),
        ("0,5; 2,5", (0.5, 2.5), (0.5, 2.5)),
        ("0,5 2,5", (0, 5, 2, 5), (0.5, 2.5)),
        ("10, 20", (10, 20), (10, 20)),
        ("10,20", (10, 20), None),
        ("10,20,50", (10, 20, 50), (10, 20, 50)),
        ("0.5,2", (0.5, 2), (0.5, 2)),
    ],
)
def test_commas_in_a_list_by_the_users_decimal_mark(text, with_point, with_comma):
    def thresholds(is_usual):
        given = with_points(STEP.parameter("thresholds"), text, comma_is_usual=is_usual)
        return settle_values(STEP, STEP.example | {"thresholds": given}, {})["thresholds"]

    for is_usual, expected in ((False, with_point), (True, with_comma)):
        if expected is None:
            with pytest.raises(InputError, match="could be a decimal mark"):
                thresholds(is_usual)
        else:
            assert thresholds(is_usual) == expected
