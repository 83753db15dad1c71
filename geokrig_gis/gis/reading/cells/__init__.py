"""What the cells of a column mean: numbers, angles, dates and names, and filters on them."""
