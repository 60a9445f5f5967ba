import pytest

import jaxlayout
from jaxlayout import Flow, InvalidInputError, Link, Loop, LoopFacility, LoopLayout

EQUATION_19 = LoopLayout(["M5", "M3", "M1", "M2", "M7", "M6", "M4", "M8"])


def test_the_papers_own_layout_costs_1581_and_breaks_its_own_rule(examples):
    result = jaxlayout.evaluate(jaxlayout.read(examples / "loop-recycling-8.json"), EQUATION_19)
    assert (result.cost, result.layout.follows_group_order) == (1581, False)
    assert [(each.group, each.outflow) for each in result.layout.groups] == [
        ("mechanical", 768),
        ("physical", 894),
    ]
    volumes = [link.volume for link in result.layout.backward_flows]
    assert (sum(volumes), volumes) == (1581, sorted(volumes, reverse=True))
    assert result.layout.backward_flows[0] == Link("M6", "M3", 97)


def test_a_start_is_made_to_follow_the_group_rule(examples):
    seen = []
    solution = jaxlayout.solve(
        jaxlayout.read(examples / "loop-recycling-8.json"), start=EQUATION_19, on_progress=seen.append
    )
    assert all(each.layout.follows_group_order for each in (*seen, solution))
    assert "falling outflow" in solution.notes[0]


def test_fastenings_imply_groups_and_bring_their_ratings(client):
    loop = Loop(
        facilities=[
            LoopFacility("Press", fastening="press_fitting"),
            LoopFacility("Torch", fastening="welding"),
            LoopFacility("Driver", fastening="thread"),
            LoopFacility("Oven", group="hot", fastening="adhesive_bonding"),
        ],
        flow=Flow(
            links=[
                ("Press", "Torch", 5),
                ("Torch", "Driver", 3),
                ("Driver", "Oven", 1),
                ("Press", "Driver", 1),
            ]
        ),
    )
    result = client.solve(loop)
    assert (result.cost, result.layout.order[:2]) == (3, ("Press", "Driver"))
    assert {each.group: each.outflow for each in result.layout.groups} == {
        "mechanical": 6,
        "physical": 3,
        "hot": 0,
    }
    ratings = {each.facility: each.assembly + each.disassembly for each in result.layout.ratings}
    assert ratings == {"Press": "DB", "Driver": "AA", "Torch": "ED", "Oven": "BA"}
    with pytest.raises(InvalidInputError, match=r"order\[2\]: 'Driver' stands apart from its group 'mechanical'"):
        jaxlayout.evaluate(loop, LoopLayout(["Press", "Torch", "Driver", "Oven"]))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"facilities": ["A", "A"]}, r"loop.facilities\[1\].name: duplicate"),
        ({"facilities": ["A", ("B", "", "tape")]}, r"loop.facilities\[1\].fastening: must be one of thread"),
        ({"flow": [0, -1, 0, 0]}, r"loop.flow.matrix\[1\]: must not be negative"),
        ({"group_order": "random"}, "loop.group_order: must be one of best, outflow"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(InvalidInputError, match=words):
        Loop(**{"facilities": ["A", "B"], "flow": Flow(), **changes})
