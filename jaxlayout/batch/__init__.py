"""Many problems at once, on this machine or on Ray. Only `group` and `local` import JAX."""
