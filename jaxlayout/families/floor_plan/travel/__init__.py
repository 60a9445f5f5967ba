"""One travel object for each transport."""
