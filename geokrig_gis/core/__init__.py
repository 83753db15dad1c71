"""The engine: arrays in, arrays out, with NumPy and SciPy alone."""
