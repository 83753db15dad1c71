"""What the Layers panel holds after a run, and what a canvas draws."""

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QImage, QPainter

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


def rendered(layer, view, size, heights=None):
    """The layer in the CRS and extent of a `view`, with the elevation slider at any `heights`."""
    settings = core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(view.crs())
    settings.setExtent(view.extent())
    settings.setOutputSize(QSize(*size))
    if heights is not None:
        settings.setZRange(heights)
    image = QImage(settings.outputSize(), QImage.Format.Format_ARGB32)
    painter = QPainter(image)
    # Not on a worker thread, after which QGIS can crash as Python ends.
    core.QgsMapRendererCustomPainterJob(settings, painter).renderSynchronously()
    painter.end()
    return image
