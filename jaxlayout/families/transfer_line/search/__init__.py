"""How a transfer line is solved: its methods, spaces and kernels."""
