"""How a rack is solved: its methods, spaces and kernels."""
