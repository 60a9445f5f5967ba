"""How a loop is solved: its methods, spaces and kernels."""
