"""What the template of a rack says about its columns and settings."""

from jaxlayout.formats.sheets.explanations import PAIR, Explanations

EXPLANATIONS: Explanations = {
    "machines": {
        "name": "A machine in front of the rack. The crane serves it at one opening, its port.",
        "left": "How far it reaches to the left of its port.",
        "right": "How far it reaches to the right of its port.",
        "busy_probability": "Optional, 0 to 1. The chance that a load finds it busy and goes by way of storage. "
        "Empty: worked out from Times and Period.",
        "current": "Optional. The opening of its port today, from 1 on the left.",
    },
    "clearances": {
        **PAIR,
        "clearance": "The least gap when these two are neighbours.",
    },
    "settings": {
        "openings": "How many storage openings one level of the rack has.",
        "levels": "How many levels the rack has.",
        "opening_width": "The width of an opening, which is also its height.",
        "clearance": "The least gap between neighbouring machines. Empty is 0.",
        "period": "The working time in which the Demand is made, in the unit of the Times. Needed unless each machine"
        " has a Busy probability.",
    },
}
