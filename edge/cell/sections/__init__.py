"""One model for each optional section of the cell file."""
