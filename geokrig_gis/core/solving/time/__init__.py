"""Kriging in time: each date is solved from the readings near it, and pools of the rest."""
