"""Coordinates beyond a file's own x and y: depths, times, and the CRS to work in."""
