"""The gRPC server of jaxlayout. Its interface is proto/ and the `jaxlayout-server` command."""
