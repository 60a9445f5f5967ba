"""From tables to a problem's fields."""
