"""Interpolators that need no variogram and give no variance."""
