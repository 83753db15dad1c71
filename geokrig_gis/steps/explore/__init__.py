"""The toolbox group for looking at the samples before any model."""
