"""The public functions that take or give GIS objects: paths, GeoDataFrames and Datasets.

Each hands its arguments to a step, through `jobs`, and turns what that makes into such an object.
"""
