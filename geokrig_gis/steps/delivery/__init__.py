"""Writing what several steps make: maps with their reports, rasters and model files."""
