"""A slicing tree in which any cut may be an aisle."""
