"""The parts of the floor plan's spaces: the problem as arrays, and slicing trees."""
