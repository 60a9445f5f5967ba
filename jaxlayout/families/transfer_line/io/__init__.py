"""How a transfer line is read: its sheets, its template and its other files. No JAX."""
