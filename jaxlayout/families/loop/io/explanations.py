"""What the template of a loop says about its columns and settings."""

from jaxlayout.formats.sheets.explanations import Explanations

EXPLANATIONS: Explanations = {
    "facilities": {
        "name": "A station on the one-way loop.",
        "group": "Optional. Stations with the same word here stay next to each other.",
        "fastening": "Optional, for disassembly: the joint that it undoes. It stands in for a Group.",
        "current": "Optional. Its turn today: 1 is the first after the warehouse.",
    },
    "settings": {
        "group_order": "best (the default): groups take the order that costs least. outflow: the group that sends "
        "most comes first.",
    },
}
