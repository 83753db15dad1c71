"""The solver for large surveys: blended boxes, each kriged from near samples and distant pools."""
