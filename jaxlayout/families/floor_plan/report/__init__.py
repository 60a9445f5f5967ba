"""How a floor plan is shown in reports. No JAX."""
