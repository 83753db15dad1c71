"""How readings bear on the latent field, and the way back from it to what is predicted."""
