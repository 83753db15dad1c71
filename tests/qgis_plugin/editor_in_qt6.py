"""The editor's panel under PyQt6, which stands in for the Qt of QGIS 4."""

import importlib
import sys
import types

import PyQt6

from geokrig_gis.editing.editor import ModelEditor
from tests.surveys import meuse


def main():
    sys.modules |= {"qgis": types.ModuleType("qgis"), "qgis.PyQt": PyQt6}
    for name in ("QtCore", "QtGui", "QtTest", "QtWidgets"):
        sys.modules[f"qgis.PyQt.{name}"] = importlib.import_module(f"PyQt6.{name}")
    from qgis_plugin.editor.panel import Panel
    from tests.qgis_plugin import editor_moves as moves

    application, selected = PyQt6.QtWidgets.QApplication([]), []
    panel = Panel(ModelEditor(selected.append))
    panel.resize(1180, 620)
    panel.show()
    panel.editor.open(meuse)
    panel.refresh()
    moves.settle(panel)
    moves.work_the_panel(panel, lambda: selected[-1])
    dark = PyQt6.QtGui.QColor("#303030")
    application.setPalette(PyQt6.QtGui.QPalette(dark, dark))
    moves.assert_is_legible_in_the_dark(panel)
    application.quit()


if __name__ == "__main__":
    main()
