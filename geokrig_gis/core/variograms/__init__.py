"""Spatial structure.

`empirical` measures it from pairs of samples, `models` describes it, and `fitting` gets from the
samples to a model. Nothing here predicts.
"""
