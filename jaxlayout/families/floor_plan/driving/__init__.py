"""The exact ways of a vehicle over a plan's free floor. No JAX."""
