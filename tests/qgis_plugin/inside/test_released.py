"""The toolbox keeps all that a saved model or a script can refer to."""

from qgis import core

from tests.released.promise import CORRECTED, breaks_of
from tests.surveys import ROOT, SAMPLE_GIS

KEPT = {
    "default": "defaultValue",
    "choices": "options",
    "several": "allowMultiple",
    "parent": "parentLayerParameterName",
}
TAKES_THE_SAME_VALUES = (
    "/type was 'vectorDestination' and is 'sink'",
    "/type was 'distance' and is 'number'",
)


def test_ids_parameters_outputs_and_choices(plugin):
    described = {}
    for algorithm in core.QgsApplication.processingRegistry().providerById("geokrig").algorithms():
        parameters = algorithm.parameterDefinitions()
        facts = described[algorithm.id()] = {
            "group": algorithm.groupId(),
            "outputs": {item.name(): item.type() for item in algorithm.outputDefinitions()},
            "required": [
                item.name() for item in parameters if not item.flags() & item.FlagOptional
            ],
        }
        for item in parameters:
            asked = {
                key: getattr(item, call)() for key, call in KEPT.items() if hasattr(item, call)
            }
            facts[item.name()] = {"type": item.type()} | {
                key: value
                for key, value in asked.items()
                if isinstance(value, str | float | int | list)
            }
    assert breaks_of("qgis", described, TAKES_THE_SAME_VALUES + CORRECTED) == []


def test_a_model_saved_with_the_release_still_runs(toolbox, tmp_path):
    """It has a distance among its inputs, and vector destinations within it and at its end."""
    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "tests" / "stored" / "contours_release_0_1.model3"))
    assert model.validate() == (True, [])
    values = {"POINTS": str(SAMPLE_GIS / "meuse.gpkg"), "CELL": 100}
    values["idw:Lines"] = str(tmp_path / "lines.shp")
    results, succeeded = model.run(values, toolbox.context, toolbox.feedback)
    assert succeeded, toolbox.feedback.errors
    assert core.QgsVectorLayer(results["idw:Lines"]).featureCount() > 10
