"""What readings in time need of their own: a kernel, a solver, and ways to hold them out."""
