"""The toolbox group for mapping one field by a method of the user's choice."""
