"""Variogram models of one field or several: shapes, structures, their text and their files."""
