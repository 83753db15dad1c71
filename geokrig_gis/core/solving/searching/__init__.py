"""The search that a user gives, and the neighbours that it finds."""
