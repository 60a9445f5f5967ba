"""The host's side of the lattice search: first plans, and exact blocks from a search's plans. No JAX."""
