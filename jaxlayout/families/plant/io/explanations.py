"""What the template of a plant says about its columns and settings."""

from jaxlayout.formats.sheets.explanations import MOVE_COST, Explanations

EXPLANATIONS: Explanations = {
    "facilities": {
        "name": "A machine or department. Each takes one location.",
        "pin": "Optional. The location where it must stand.",
        "current": "Optional. Where it stands today. Empty if it is new.",
        "area": "Optional. The floor that it needs. It can't stand at a smaller location.",
        "allowed": "Optional. The only locations for it, as in A1; B2.",
        "forbidden": "Optional. Locations that it may not take, as in A1; B2.",
        "move_cost": MOVE_COST,
    },
    "aisles": {
        "points": "The corners of one aisle's centre line, each as x y, with ; between them.",
        "one_way": "yes if it may only be used from its first point to its last.",
    },
    "locations": {
        "name": "A bay or place. List at least one for each facility.",
        "x": "Its centre, to the right.",
        "y": "Its centre, upwards.",
        "area": "Optional. The largest facility that it holds.",
    },
}
