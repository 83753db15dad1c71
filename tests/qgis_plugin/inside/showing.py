"""What the Layers panel holds after a run."""

from qgis import core

TEMPORARY = core.QgsProcessing.TEMPORARY_OUTPUT


def shown(toolbox, name, path, further=(), **values):
    """Run, and open the layers as Processing does."""
    for key in ("OUTPUT", *further):
        own = str(path) if key == "OUTPUT" else TEMPORARY
        values[key] = core.QgsProcessingOutputLayerDefinition(own, toolbox.project)
    results = toolbox.run(name, **values)
    for source, details in toolbox.context.layersToLoadOnCompletion().items():
        kind = core.QgsRasterLayer if source.endswith(".tif") else core.QgsVectorLayer
        layer = toolbox.project.addMapLayer(kind(source, details.name))
        details.postProcessor().postProcessLayer(layer, toolbox.context, toolbox.feedback)
    toolbox.context.setLayersToLoadOnCompletion({})
    core.QgsApplication.processEvents()
    return results


def panel(toolbox):
    groups = toolbox.project.layerTreeRoot().findGroups()
    return {group.name(): [node.name() for node in group.children()] for group in groups}
