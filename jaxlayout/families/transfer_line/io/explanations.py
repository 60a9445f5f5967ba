"""What the template of a transfer line says about its columns and settings."""

from jaxlayout.formats.sheets.explanations import Explanations

EXPLANATIONS: Explanations = {
    "machines": {
        "name": "A machine. Parts pass them from the top row down.",
        "shape": "Its squares from above, row by row. P#/#D is 2 by 2: parts enter at P and leave at D. A dot is no "
        "part of it.",
        "buffer_after": "How many squares of conveyor lead to the next machine. 0 for the last.",
        "current_pick": "Optional. The square of its P today, as column and row.",
        "current_rotation": "Its turn today, clockwise: 0, 90, 180 or 270.",
        "current_conveyor": "The squares of its conveyor today, in order, as in 3 4; 4 4.",
    },
    "settings": {
        "start": "The square where parts enter the first machine, as column and row, from 0 0 at the top left of "
        "Floor. It is green there.",
        "end": "The square where parts leave the last machine, as column and row. It is orange on Floor.",
    },
}
