"""The engine: all the numerics, on NumPy and SciPy alone. It never opens a layer or a raster.

Each package may import only those after it: validation, methods, solving, variograms, data,
space, algebra and files, runtime.
"""
