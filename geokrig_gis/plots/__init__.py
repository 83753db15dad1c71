"""Figures of the engine's results, drawn without pyplot."""
