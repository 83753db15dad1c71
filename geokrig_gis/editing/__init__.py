"""The state and the work of the interactive model editor. It draws nothing, and knows no Qt."""
