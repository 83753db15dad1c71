"""The toolbox keeps all that a saved model or a script can refer to."""

from qgis import core

from tests.released.promise import breaks_of

KEPT = {
    "default": "defaultValue",
    "choices": "options",
    "several": "allowMultiple",
    "parent": "parentLayerParameterName",
}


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
    assert breaks_of("qgis", described) == []
