"""Solutions as people read them. Nothing here needs JAX."""
