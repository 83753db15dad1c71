"""Choosing a model without the user's help."""
