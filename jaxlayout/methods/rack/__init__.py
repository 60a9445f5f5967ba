"""Methods for the rack family alone."""
