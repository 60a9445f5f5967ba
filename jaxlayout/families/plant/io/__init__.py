"""How a plant is read: its sheets, its template and its other files. No JAX."""
