"""Cross-validation and comparison of methods."""
