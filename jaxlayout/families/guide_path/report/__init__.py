"""How a guide path is shown in reports. No JAX."""
