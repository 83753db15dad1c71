"""Kriging of one field: simple, ordinary, universal, regression and indicator."""
