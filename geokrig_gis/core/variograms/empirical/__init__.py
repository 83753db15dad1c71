"""Variograms measured from pairs of samples: classes, the cloud, the map and cross variograms."""
