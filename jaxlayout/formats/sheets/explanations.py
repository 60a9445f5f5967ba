"""What a template says about each column and setting. A family's module `explanations` adds its own."""

from collections.abc import Mapping

Explanations = Mapping[str, Mapping[str, str]]
"""By table, or "settings", and then by field."""

PAIR = {"first": "One name of the pair.", "second": "The other name."}
UNIT_COST = "Optional. The cost of one load over one unit of length. Empty is 1."
MOVE_COST = "Optional. What moving it costs, spread over the periods in which it must pay back."

_SHARED: Explanations = {
    "settings": {
        "family": "The kind of problem. Leave it as it is.",
        "name": "The title of the report.",
        "units.length": "Such as m or ft. Reports show it, and lengths that name another unit are converted to it.",
        "units.currency": "Such as EUR. Give it if the flows have a Unit cost: reports then show costs as money.",
        "units.period": "The time that the flows are counted for, such as week or year. Reports show it.",
        "metric": "How distance is measured. rectilinear (the default): along x plus along y, as in aisles. "
        "euclidean: the straight line. chebyshev: the longer of the two, as for a crane.",
        "max_moves": "At most so many may leave their current place. Empty is no limit.",
        "maintenance.weight": "How much the Ratings count against handling. Empty is 1, and 0 ignores them.",
        "maintenance.model": "How Ratings count. closeness (the default): high ones attract and low ones repel. "
        "published: the formula of Fujihara and Osaki, which draws low ones close too. "
        "maintainability, for plants only: each rating over its distance.",
    },
    "ratings": PAIR
    | {"rating": "A must be close, E especially, I important, O ordinary, U unimportant, X apart, XX far apart."},
    "separations": PAIR
    | {"min_distance": "They must be at least so far apart.", "max_distance": "They must be at most so far apart."},
    "links": {
        "source": "Where the loads start.",
        "target": "Where they go.",
        "volume": "Loads per period, one way.",
        "unit_cost": UNIT_COST,
    },
    "routes": {
        "name": "The part or product.",
        "demand": "Pieces per period.",
        "route": "The names that it visits in order, with > between them. A name may come again.",
        "times": "Only a rack uses these: the time of one load at each stop, with > between them.",
        "lot_size": "Optional. Pieces in one load. Empty is 1.",
        "unit_cost": UNIT_COST,
    },
}


def explanation(own: Explanations, table: str, field: str) -> str:
    """The family's own comes first. Empty if there is none."""
    return own.get(table, {}).get(field) or _SHARED.get(table, {}).get(field, "")
