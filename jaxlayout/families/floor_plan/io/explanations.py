"""What the template of a floor plan says about its columns and settings."""

from jaxlayout.formats.sheets.explanations import MOVE_COST, Explanations

_RECTANGLE = {
    "x": "Its left side.",
    "y": "Its lower side.",
    "width": "Its size along x.",
    "height": "Its size along y.",
}
_NAMED_RECTANGLE = _RECTANGLE | {"name": "Optional. Shown in the drawing."}

EXPLANATIONS: Explanations = {
    "departments": {
        "name": "A department or a machine.",
        "area": "The floor that it needs. The search chooses its shape.",
        "max_aspect": "Optional, with Area. Its long side over its short side, at most.",
        "min_side": "Optional, with Area. Its short side, at least.",
        "width": "In place of Area: a fixed footprint along x.",
        "height": "In place of Area: a fixed footprint along y.",
        "upright": "yes if the footprint may not turn by 90°.",
        "outside_wall": "yes if one whole side must lie on an outside wall.",
        "zone": "Optional. A rectangle that it must stay within.",
        "fixed": "Optional. The rectangle where it must stand.",
        "stays": "yes if it must stay where it is today.",
        "current_x": "Its left side today. Empty if it is new.",
        "current_y": "Its lower side today.",
        "current_width": "Its size along x today.",
        "current_height": "Its size along y today.",
        "move_cost": MOVE_COST,
    },
    "outline": {
        "x": "A corner, to the right. Walls run along x or y.",
        "y": "The same corner, upwards.",
    },
    "obstacles": _NAMED_RECTANGLE,
    "main_aisles": _NAMED_RECTANGLE,
    "columns": _RECTANGLE | {"height": "Its size along y, as seen from above."},
    "doors": {
        "name": "Routes and flows may use it like a department's.",
        "x": "Its place, to the right.",
        "y": "Its place, upwards.",
    },
    "settings": {
        "transport": "How loads travel. aisles: a vehicle drives along the free floor; fill in Aisle width. "
        "direct (the default): in straight lines, through blocks and walls. loop: AGVs along the walls.",
        "aisle_width": "With aisles: the clear width that a vehicle needs.",
        "reach": "With aisles: from how far off a vehicle can serve a department. Empty is half the Aisle width.",
        "grid": "Optional. Corners lie on multiples of this, such as 0.5. An Area is then a minimum.",
        "vehicle.speed": "Optional, for the vehicles' hours. In the Length unit per second, or as in '6 km/h'.",
        "vehicle.handling_time": "Seconds to pick one load up and to set it down, together. Empty is 0.",
        "vehicle.hours": "The hours that one vehicle works in a period. Adds the fleet to the result.",
        "width": "A rectangular building's size along x, from its lower left corner at 0, 0. Empty if you fill in "
        "Outline.",
        "height": "Its size along y, as seen from above. Empty if you fill in Outline.",
        "max_aspect": "A department's long side over its short side, at most, unless it has its own limit. Empty is 4.",
        "clearance": "The least gap between any two departments. Empty is 0.",
    },
}
