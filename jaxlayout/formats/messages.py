"""Problems, layouts, options and solutions, to and from their protobuf messages."""

from jaxlayout.errors import InvalidInputError, inside
from jaxlayout.formats.mirror import from_message, read_fields, to_message
from jaxlayout.model.base import DrawingFrame, Layout, Problem, Units, check_problem
from jaxlayout.model.method_options import METHOD_TYPES
from jaxlayout.model.options import SolveOptions
from jaxlayout.model.solution import Solution
from jaxlayout.registry import FAMILIES
from jaxlayout.v1 import options_pb2, problem_pb2, solution_pb2


def problem_from_message(message: problem_pb2.Problem) -> Problem:
    family = message.WhichOneof("family")
    if family is None:
        raise InvalidInputError("", f"a problem needs one of the fields {', '.join(FAMILIES)}")
    with inside(family):
        fields = read_fields(FAMILIES[family].problem_type, getattr(message, family))
    units = from_message(Units, message.units) if message.HasField("units") else None
    drawing = from_message(DrawingFrame, message.drawing) if message.HasField("drawing") else None
    return FAMILIES[family].problem_type(name=message.name, units=units, drawing=drawing, **fields)


def problem_to_message(problem: Problem) -> problem_pb2.Problem:
    check_problem(problem)
    message = problem_pb2.Problem(name=problem.name)
    if problem.units is not None:
        to_message(problem.units, message.units)
    if problem.drawing is not None:
        to_message(problem.drawing, message.drawing)
    to_message(problem, getattr(message, problem.family))
    return message


def layout_from_message(message: problem_pb2.Layout | solution_pb2.Solution) -> Layout | None:
    family = message.WhichOneof("family")
    if family is None:
        return None
    with inside(family):
        return from_message(FAMILIES[family].problem_type.layout_type, getattr(message, family))


def layout_to_message(layout: Layout) -> problem_pb2.Layout:
    message = problem_pb2.Layout()
    try:
        to_message(layout, getattr(message, layout.family))
    except (TypeError, ValueError) as error:
        # Unlike a problem, a layout has not been checked when it is sent.
        raise InvalidInputError(layout.family, f"is not a well-formed layout: {error}") from None
    return message


def options_from_message(message: options_pb2.SolveOptions) -> SolveOptions:
    fields = read_fields(SolveOptions, message, skip=("start",))
    if name := message.WhichOneof("method"):
        with inside(name):
            settings = read_fields(METHOD_TYPES[name], getattr(message, name))
        fields["method"] = METHOD_TYPES[name](**settings)
    if message.HasField("start"):
        with inside("start"):
            if (start := layout_from_message(message.start)) is None:
                raise InvalidInputError("", "holds no layout")
        fields["start"] = start
    return SolveOptions(**fields)


def options_to_message(options: SolveOptions) -> options_pb2.SolveOptions:
    message = to_message(options, options_pb2.SolveOptions(), skip=("start",))
    to_message(options.method, getattr(message, options.method.name))
    if options.start is not None:
        with inside("start"):
            message.start.CopyFrom(layout_to_message(options.start))
    return message


def solution_from_message(message: solution_pb2.Solution, problem: Problem | None = None) -> Solution:
    return Solution(
        **read_fields(Solution, message, skip=("alternatives",)),
        layout=layout_from_message(message),
        alternatives=tuple(solution_from_message(each, problem) for each in message.alternatives),
        problem=problem,
    )


def solution_to_message(solution: Solution) -> solution_pb2.Solution:
    message = to_message(solution, solution_pb2.Solution(), skip=("alternatives",))
    message.alternatives.extend(map(solution_to_message, solution.alternatives))
    if solution.layout is not None:
        to_message(solution.layout, getattr(message, solution.layout.family))
    return message
