"""Matrix work with no geostatistics in it: LAPACK, Cholesky factors and polynomial terms."""
