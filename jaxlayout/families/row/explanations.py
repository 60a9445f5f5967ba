"""What the template of a row says about its columns and settings."""

from jaxlayout.formats.sheets.explanations import Explanations

EXPLANATIONS: Explanations = {
    "facilities": {
        "name": "A machine.",
        "length": "Its size along the row.",
        "current": "Optional. Its turn today: 1 is the leftmost.",
    },
    "settings": {
        "clearance": "The gap between neighbours. Empty is 0.",
    },
}
