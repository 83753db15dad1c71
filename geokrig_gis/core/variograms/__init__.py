"""Variogram models, sample variograms and fitting."""
