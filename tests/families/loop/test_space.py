from hypothesis import assume, given

from jaxlayout.families.loop.search import methods as loop
from jaxlayout.families.loop.search.stages import stages_of
from jaxlayout.model.options import SolveOptions
from tests.support.orders import loops
from tests.support.spaces import assert_costs_match_host, assert_moves_match_host


@given(loops(sizes=(4, 7)))
def test_loop_costs_and_moves_match_the_host(problem):
    stages = stages_of(problem, net=False)
    assume(stages.cores)
    assert_costs_match_host(problem, loop.encode(stages, SolveOptions()))
    assert_moves_match_host(problem, loop.encode(stages, SolveOptions()))
