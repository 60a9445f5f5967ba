"""How a transfer line is shown in reports. No JAX."""
