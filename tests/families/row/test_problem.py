import pytest

from jaxlayout import Flow, InvalidInputError, Row


def test_a_row_names_a_facility_without_length():
    with pytest.raises(
        InvalidInputError, match=r"row.facilities\[1\].length: must be positive, got -2 \(facility 'B'\)"
    ):
        Row(facilities=[("A", 1), ("B", -2)], flow=Flow())
