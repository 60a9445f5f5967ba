"""Blocks, an AGV loop and its stations, designed together."""
