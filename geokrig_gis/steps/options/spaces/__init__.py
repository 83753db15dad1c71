"""The options of the spaces beyond the plane: depth, barriers, time and the sphere."""
