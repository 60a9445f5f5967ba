import pytest

import jaxlayout
from jaxlayout import Flow, InvalidInputError, Row, RowLayout


def test_a_row_names_a_facility_without_length():
    with pytest.raises(
        InvalidInputError, match=r"row.facilities\[1\].length: must be positive, got -2 \(facility 'B'\)"
    ):
        Row(facilities=[("A", 1), ("B", -2)], flow=Flow())


ROW = Row(facilities=[("A", 2), ("B", 4), ("C", 1)], flow=Flow(links=[("A", "C", 3), ("C", "B", 5)]), clearance=1)


def test_a_layout_worked_out_by_hand():
    solution = jaxlayout.evaluate(ROW, RowLayout(["A", "B", "C"]))
    assert (solution.layout.centres, solution.layout.length) == ((1, 5, 8.5), 9)
    assert solution.cost == 3 * 7.5 + 5 * 3.5


@pytest.mark.parametrize(
    ("order", "words"), [("AB", "'C' is missing"), ("ABCA", "'A' appears twice"), ("ABX", "unknown facility 'X'")]
)
def test_an_order_names_each_facility_once(order, words):
    with pytest.raises(InvalidInputError, match=words):
        jaxlayout.evaluate(ROW, RowLayout(list(order)))
