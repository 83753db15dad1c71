"""The options of the spaces beyond the plane: depth, barriers and time."""
