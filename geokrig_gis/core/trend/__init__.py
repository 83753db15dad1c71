"""Trend surfaces: regression on position and covariates."""
