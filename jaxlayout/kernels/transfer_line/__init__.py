"""The transfer line in JAX."""
