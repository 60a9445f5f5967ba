"""What families share on the host: flow, geometry, checks, options and the solution. Nothing here needs JAX."""
