"""How a rack is shown in reports. No JAX."""
