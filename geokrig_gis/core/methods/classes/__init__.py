"""Kriging of classes, such as soil or rock types."""
