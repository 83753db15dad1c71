"""The public functions that take or give GIS objects: paths, GeoDataFrames and Datasets.

Each joins the engine to `io`, and decides nothing that QGIS would have to decide too.
"""
