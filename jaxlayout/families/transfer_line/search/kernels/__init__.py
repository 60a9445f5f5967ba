"""The parts of the transfer line's space: boards of cells, frames and growth."""
