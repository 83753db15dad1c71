"""The globe as a surface and as a space, and the geometry of longitudes and latitudes."""
