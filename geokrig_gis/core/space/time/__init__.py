"""Time as one more axis: how it is written, what it means, and the dates to predict for."""
