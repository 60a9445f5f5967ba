"""The loop family: station order on a one-way AGV loop."""
