import numpy as np
from hypothesis import given

from jaxlayout.families.rack import methods as rack
from jaxlayout.families.rack.packing import reduce_rack
from jaxlayout.model.options import SolveOptions
from tests.support.orders import racks
from tests.support.spaces import assert_costs_match_host, assert_moves_match_host


@given(racks(sizes=(2, 8), slack=(30, 60)))
def test_rack_costs_and_moves_match_the_host(problem):
    encoding = rack.encode(reduce_rack(problem), SolveOptions(), np.arange(problem.size))
    assert_costs_match_host(problem, encoding)
    assert_moves_match_host(problem, encoding)
