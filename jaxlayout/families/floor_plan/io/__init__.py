"""How a floor plan is read: its sheets, its template and its other files. No JAX."""
