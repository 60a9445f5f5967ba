"""Problems, layouts and solutions as messages and files. Nothing here needs JAX."""
