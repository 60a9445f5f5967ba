"""The public instances of the unequal-area facility layout problem."""

from pathlib import Path

from jaxlayout.errors import InvalidInputError
from jaxlayout.families.floor_plan import Department, FloorPlanProblem
from jaxlayout.formats.account import note
from jaxlayout.formats.numbers import number_lines
from jaxlayout.formats.unequal_areas import parse_instance
from jaxlayout.model import checks
from jaxlayout.model.flow import Flow
from jaxlayout.model.geometry import Metric


def parse(text: str, path: Path) -> FloorPlanProblem:
    header, chart, areas, limits = parse_instance(text, FloorPlanProblem.max_size)
    if len(header) != 6 or header[1].lower() not in ("ratio", "side"):
        wanted = "the size, 'ratio' or 'side', the metric, a best value, and the building's width and height"
        raise InvalidInputError("", f"the file must begin with {wanted}; got {checks.shown(' '.join(header))}")
    metric = checks.choice("metric", header[2].lower(), Metric)
    width, height = number_lines(" ".join(header[4:]))[0].tolist()
    # Methods that need a full building get its spare floor as departments without flow or limit.
    kept = (limits > 0) | chart.any(axis=0) | chart.any(axis=1)
    if not kept.all():
        note(InvalidInputError("", f"{(~kept).sum()} departments without flow or limit are taken for spare floor"))
    departments = []
    for name, area, limit, is_kept in zip(
        checks.numbered(len(areas)), areas.tolist(), limits.tolist(), kept, strict=True
    ):
        if not is_kept:
            continue
        if limit and header[1].lower() == "side":
            departments.append(Department(name, area, min_side=limit))
        else:
            # Without a limit, only the building bounds its shape.
            longest = max(1, max(width, height) ** 2 / area) if area > 0 else 1
            departments.append(Department(name, area, max_aspect=limit or longest))
    flow = Flow(matrix=chart[kept][:, kept])
    return FloorPlanProblem(
        name=path.stem, width=width, height=height, departments=departments, flow=flow, metric=metric
    )
