"""The parts of the guide path's space: regions of cells, their loops and their stations."""
