"""The ways to interpolate, over the one protocol in `method`.

Each family has a package. The modules beside them serve several: the choice of a model, and the
distributions, statistics and weights of an estimate.
"""
