"""Rasters as others write them: their CF conventions, the dates of their bands, their nodata."""
