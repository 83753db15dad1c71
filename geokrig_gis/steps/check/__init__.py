"""The toolbox group for validating methods, and checking, comparing and drawing maps."""
