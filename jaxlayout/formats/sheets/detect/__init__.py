"""Which table is what."""
