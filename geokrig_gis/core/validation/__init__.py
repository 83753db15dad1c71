"""Judging data, methods and maps.

The first look at the samples, declustering, cross-validation and its scores, and checks of a map
against its samples. It knows methods only through their protocol.
"""
