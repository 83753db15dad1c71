"""Gaussian simulation, with and without samples to honour."""
