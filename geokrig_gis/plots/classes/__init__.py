"""Pictures of classes and of zones."""
