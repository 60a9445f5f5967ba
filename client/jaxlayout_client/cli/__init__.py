"""The `jaxlayout` command."""
