"""Interpolators that need no variogram."""
