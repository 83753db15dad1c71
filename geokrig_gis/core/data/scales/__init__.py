"""The scales on which values are kriged: transforms, their tails, and values on a limit."""
