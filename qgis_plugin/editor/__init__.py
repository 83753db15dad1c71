"""The model editor's window. All but `window` and `layer_source` need Qt alone, and not QGIS."""
