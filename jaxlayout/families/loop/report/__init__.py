"""How a loop is shown in reports. No JAX."""
