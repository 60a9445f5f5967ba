"""How far `anneal` cools a floor plan."""

import math
from dataclasses import replace

from jaxlayout.engine.plan import Encoding
from jaxlayout.model.method_options import Anneal, Method


def cooled_fully(method: Method, encoding: Encoding, warmth: float = 1.0) -> Method:
    """Blocks only come clear of each other far below the heat at which the plan takes shape."""
    if not isinstance(method, Anneal) or method.final_temperature or method.cooling != "fitted":
        return method
    space = encoding.space
    typical_cost = warmth * float(space.site.typical_cost)  # type: ignore[attr-defined]
    coldest = typical_cost * space.tuning.heats[0] * space.tuning.cooling * encoding.unit
    return replace(method, final_temperature=min(coldest, method.initial_temperature or math.inf, 1e50))
