from hypothesis import given

from jaxlayout.families.row import methods as row
from jaxlayout.model.options import SolveOptions
from tests.support.orders import rows
from tests.support.spaces import assert_costs_match_host, assert_moves_match_host


@given(rows(sizes=(2, 8)))
def test_row_costs_and_moves_match_the_host(problem):
    assert_costs_match_host(problem, row.encode(problem, SolveOptions()))
    assert_moves_match_host(problem, row.encode(problem, SolveOptions()))
