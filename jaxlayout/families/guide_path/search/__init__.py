"""How a guide path is solved: its methods, spaces and kernels."""
