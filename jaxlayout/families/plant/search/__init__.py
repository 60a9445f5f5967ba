"""How a plant is solved: its methods, spaces and kernels."""
