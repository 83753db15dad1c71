"""Distances that go round shores and faults.

`walls` makes clean chains of the user's `obstacles`, and `paths` finds exact shortest ways round
them. A variogram of those is not valid, so `embedding` gives each place coordinates between which
straight distances are nearly the same. `routes` joins those, and `spaces` is what the rest of the
engine uses.
"""
