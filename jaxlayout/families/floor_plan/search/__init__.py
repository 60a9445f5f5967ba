"""How a floor plan is solved: its methods, spaces and kernels."""
