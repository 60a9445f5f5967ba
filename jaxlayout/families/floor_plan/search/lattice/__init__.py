"""The lattice coding: blocks on a grid, and aisles as things of their own."""
