"""A planner's CAD drawing, for any family: from DXF entities to a building, named outlines, doors and aisles."""
