"""Figures, contours and HTML pages of the engine's results, drawn without pyplot."""
