"""From samples to a model.

Least squares fits a sample variogram. Likelihood fits the samples themselves, and gives the blend
behind the automatic model and the test for anisotropy.
"""
