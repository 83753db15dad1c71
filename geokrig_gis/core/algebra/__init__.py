"""Matrix work with no geostatistics in it: Cholesky factors and the terms of polynomials."""
