"""The row family: machines in one row."""
