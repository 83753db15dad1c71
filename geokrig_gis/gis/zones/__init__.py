"""Management zones from rasters: reading the maps, and the polygons and sentences that result."""
