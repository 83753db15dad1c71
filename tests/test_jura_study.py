"""Every row of the published Jura study, to its tolerance."""

import runpy

import pytest

from geokrig_gis.core.runtime.notices import Code
from tests.surveys import ROOT

pytestmark = pytest.mark.warned([Code.MISCALIBRATED, "with too few samples"])

TOLERANCES = {
    "Sample": {"abs": 0.01},
    "Voronoi-declustered": {"rel": 0.025},
    "Block": {"rel": 0.02},
    "Leave-one-site-out": {"abs": 0.03},
    "Map": {"abs": 0.05},
}


@pytest.mark.slow
def test_the_study_is_reproduced_and_the_docs_show_it():
    study = runpy.run_path(str(ROOT / "examples" / "jura_study.py"))
    obtained, check = study["run_study"]()
    page = (ROOT / "docs" / "evidence.md").read_text()
    assert len(study["PUBLISHED"]) == 8
    for row, published in study["PUBLISHED"].items():
        assert tuple(obtained[row]) == pytest.approx(published, **TOLERANCES[row.split()[0]]), row
        assert ", ".join(f"{value:.2f}" for value in obtained[row]) in page
    assert min(check.agreement["correlation"]) > 0.9
