"""The ways to interpolate, over the one protocol in `method`.

Each family has a package. The modules beside them serve several: the choice of a model, the means
of blocks and areas, and the distributions, statistics and weights of an estimate.
"""
