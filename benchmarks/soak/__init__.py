"""A whole shift of a large synthetic cell, in real processes."""
