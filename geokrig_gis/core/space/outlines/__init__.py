"""Outlines as polygons: of a survey, and of a set of cells."""
