"""The toolbox group for several fields at once."""
