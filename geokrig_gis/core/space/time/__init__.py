"""Time as one more axis beside the plane, and readings as visits to sites."""
