"""Every rule for input and output, shared by scripts and QGIS so that they cannot differ.

A host (see `host`) opens the files. `reading` decides what their content means, and `writing`
turns a fitted method into rasters and layers. No GIS library is imported here.
"""
