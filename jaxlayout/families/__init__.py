"""One folder for each family of problems. Shared code reaches them only through `jaxlayout.registry`."""
