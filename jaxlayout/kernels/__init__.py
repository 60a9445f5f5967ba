"""Each family in JAX: padded data, batched costs, move tables and encodings."""
