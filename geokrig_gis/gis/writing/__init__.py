"""From a fitted method to what is delivered: tiles, rasters, features, previews and styles."""
