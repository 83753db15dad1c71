"""Text tables and spreadsheets, which the engine parses itself so that every host agrees."""
