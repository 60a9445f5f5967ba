"""Methods for the plant family alone."""
