"""The mean of the latent field, as a list of terms: trends, cycles, covariates and effects."""
