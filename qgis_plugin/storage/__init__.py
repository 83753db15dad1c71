"""Reading and writing features and rasters, through QGIS and GDAL, for the host."""
