"""The guide path family in JAX: regions of cells, their loops, stations, and the space of all three."""
