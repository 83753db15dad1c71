"""Coordinates other than a flat map's x and y: depths, times, and degrees on the sphere."""
