"""The free coding: every block has a place and a shape of its own."""
