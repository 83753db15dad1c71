"""Dates and times: how they are written, what they mean, and those to predict for."""
