"""What the families' kernels share: the `Space`, array helpers, permutations and orders."""
