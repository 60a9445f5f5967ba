"""The messages and stubs generated from proto/jaxlayout/v1 by `make generate`."""
