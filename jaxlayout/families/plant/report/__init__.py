"""How a plant is shown in reports. No JAX."""
