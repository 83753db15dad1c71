"""Holding samples out: which are left out together, for validation and for automatic choices."""
