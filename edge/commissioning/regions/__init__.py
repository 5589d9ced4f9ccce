"""The page on which a sensor's regions are drawn or taught, tried out and saved."""
