"""Variograms in space and time: the sample one, and the choice of a model by likelihood."""
