"""The plant family: facilities to locations."""
