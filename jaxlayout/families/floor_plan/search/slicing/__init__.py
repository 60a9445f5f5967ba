"""The slicing coding: cuts share out the building by area."""
