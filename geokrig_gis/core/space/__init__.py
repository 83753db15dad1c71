"""Geometry: where things are, and never what was measured there.

The spaces, the CRS, grids, polygons, blocks, distances and spacing, and the grouping of places into
patches, hierarchies and overlapping boxes.
"""
