"""Several fields at once: co-kriging, and kriging of their factors."""
