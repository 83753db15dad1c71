"""Install the zip and make a map in the QGIS desktop, as docs/qgis.md describes.

It runs inside QGIS, and writes screenshots and seen.json to GEOKRIG_WALK. The test
test_desktop.py shows how to start it.
"""

import json
import os
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from processing.core.ProcessingResults import resultsList
from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBox
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QTreeView
from qgis.utils import iface

FOLDER = Path(os.environ["GEOKRIG_WALK"])


def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def picture(widget, name):
    wait(0.5)
    widget.grab().save(str(FOLDER / f"{name}.png"))


def show_toolbox(window):
    dock = window.findChild(QDockWidget, "ProcessingToolbox")
    dock.show()
    tree = dock.findChild(QTreeView)
    model = tree.model()
    for row in range(model.rowCount()):
        if (provider := model.index(row, 0)).data() == "Geokrig":
            tree.expand(provider)
            for group in (0, 2, 3):
                tree.expand(model.index(group, 0, provider))
            tree.scrollTo(provider, QTreeView.ScrollHint.PositionAtTop)
            return model.index(0, 0, model.index(0, 0, provider)).data()


def run_dialog(algorithm, values, name):
    dialog = processing.createAlgorithmDialog(algorithm, values)
    dialog.resize(980, 720)
    dialog.show()
    for box in dialog.findChildren(QgsCollapsibleGroupBox):
        box.setCollapsed(True)
    picture(dialog, name)
    dialog.runButton().click()
    for _ in range(600):
        wait(0.1)
        if dialog.wasExecuted():
            break
    picture(dialog, f"{name}_log")
    dialog.close()


def walk():
    window, project = iface.mainWindow(), QgsProject.instance()
    window.resize(1280, 800)
    for _ in ("install", "upgrade"):
        pyplugin_installer.instance().installFromZipFile(str(FOLDER / "geokrig.zip"))
    area, points = (
        QgsVectorLayer(str(FOLDER / f"{name}.gpkg"), name) for name in ("meuse_area", "meuse")
    )
    project.addMapLayers([points, area])
    seen = {"first_in_toolbox": show_toolbox(window)}
    run_dialog("geokrig:auto", {"INPUT": points, "FIELD": ["zinc"], "MASK": area}, "dialog")
    run_dialog("geokrig:fit", {"INPUT": points, "FIELD": "zinc", "TRANSFORM": "log"}, "fit")
    seen["results"] = [result.filename for result in resultsList.getResults()]
    seen["layers"] = {
        layer.name(): layer.renderer().type() for layer in project.mapLayers().values()
    }
    root = project.layerTreeRoot()
    root.findLayer(area).setItemVisibilityChecked(False)
    seen["visible"] = sorted(layer.name() for layer in root.checkedLayers())
    root.insertChildNode(0, root.findLayer(points).clone())
    root.removeChildNode([node for node in root.children() if node.name() == "meuse"][-1])
    for dock in window.findChildren(QDockWidget):
        if dock.windowTitle() in ("Browser", "Results Viewer"):
            dock.hide()
    iface.messageBar().clearWidgets()
    iface.layerTreeView().expandAll()
    wait(0.3)
    iface.mapCanvas().zoomToFullExtent()
    wait(1)
    picture(window, "canvas")
    return seen


def main():
    try:
        seen = walk()
    except Exception:
        seen = {"error": traceback.format_exc()}
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)  # a normal exit would ask about saving the project


QTimer.singleShot(0, main)
