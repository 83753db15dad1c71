"""The toolbox group for mapping with nothing to choose."""
