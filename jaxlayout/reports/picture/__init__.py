"""A layout as a scene, and a scene as SVG and DXF."""
