"""The host for scripts and the shell: files, Datasets and Dask clusters.

It fetches and stores through geopandas, rasterio, pyproj and xarray. The rules are in `gis`.
"""
