"""Methods for the loop family alone."""
