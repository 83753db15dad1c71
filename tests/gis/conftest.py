import pytest

import geokrig_gis as gk
from geokrig_gis.core.runtime import notices


@pytest.fixture
def read(tmp_path):
    """Samples from lines of text, with all that was said of them."""

    def reading(lines, field="result", name="a.csv", sites=None, **options):
        (tmp_path / name).write_text("\n".join(lines) + "\n", "utf-8")
        if sites:
            options["sites"] = tmp_path / "sites.csv"
            options["sites"].write_text("\n".join(sites) + "\n", "utf-8")
        with notices.silenced() as given:
            samples = gk.read_points(tmp_path / name, field, **{"crs": 32632} | options)
        samples.said = " ".join(notice.text for notice in given)
        samples.warned = " ".join(notice.text for notice in given if notice.warning)
        return samples

    return reading
