"""Kriging that chooses its own transform and trend, and says why."""
