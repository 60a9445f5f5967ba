"""pandas frames are read by their labels."""

import io

import numpy as np
import pandas as pd
import pytest

import jaxlayout
from jaxlayout import InputWarning, InvalidInputError
from tests.support.tables import flows_of

pytestmark = pytest.mark.filterwarnings("error::jaxlayout.InputWarning")

NAMES = ["Saw", "Mill", "Paint"]
FLOWS = {("Saw", "Mill"): 10, ("Mill", "Paint"): 7, ("Paint", "Saw"): 4}
LINKS = pd.DataFrame([(volume, *pair) for pair, volume in FLOWS.items()], columns=["Volume", "From", "To"])
CHART = LINKS.pivot_table(index="From", columns="To", values="Volume")


@pytest.mark.parametrize(
    "flow",
    [
        CHART,
        CHART.fillna(0).iloc[::-1],
        CHART.T,
        pd.read_csv(io.StringIO(CHART.T.to_csv(index_label="To \\ From"))),
        pd.read_csv(io.StringIO(CHART.to_csv(index_label="To"))),
        CHART.astype("Int64"),
        jaxlayout.Flow(matrix=CHART),
        pd.read_csv(io.StringIO(CHART.to_csv())),
        CHART.reset_index(drop=True),
        pd.DataFrame(CHART.loc[NAMES, NAMES].to_numpy()).iloc[::-1],
        jaxlayout.Flow(matrix=CHART.loc[["Saw"], ["Mill"]], links=LINKS[LINKS.Volume < 10]),
        LINKS,
        LINKS.set_index(["To", "From"]),
        LINKS.groupby(["From", "To"]).Volume.sum(),
        LINKS.groupby(["To", "From"]).Volume.sum(),
        pd.DataFrame(
            {"route": [" > ".join(pair) for pair in FLOWS], "demand": [20, 7, 4], "Lot size": [2, None, None]},
            list("abc"),
        ),
    ],
)
def test_a_flow_is_read_by_its_labels(flow):
    assert flows_of(jaxlayout.Loop(facilities=NAMES, flow=flow)) == FLOWS


def test_records_and_distances_are_read_by_their_labels():
    distances = pd.DataFrame([[5, 0, 1], [0, 5, 2], [2, 1, 0]], index=[20, 10, 30], columns=[10, 20, 30])
    plant = jaxlayout.Plant(
        facilities=pd.DataFrame({"area": [3, None, 1]}, index=NAMES),
        locations=pd.DataFrame({"name": [10, 20, 30]}),
        flow=CHART,
        distances=distances,
        pins=pd.Series({"Paint": 30}),
        maintenance=jaxlayout.Maintenance(ratings=pd.DataFrame({"rating": [6.0], "second": "Saw", "first": "Mill"})),
    )
    assert [(each.name, each.area) for each in plant.facilities] == [("Saw", 3), ("Mill", None), ("Paint", 1)]
    assert plant.distances.tolist() == [[0, 5, 2], [5, 0, 1], [2, 1, 0]]
    assert (plant.pins, plant.maintenance.ratings) == (
        (jaxlayout.Pin("Paint", "30"),),
        (jaxlayout.Rating("Mill", "Saw", 6),),
    )


def test_labels_name_the_facilities_of_a_bare_matrix():
    assert flows_of(jaxlayout.Loop.from_matrix(CHART[NAMES])) == FLOWS
    plant = jaxlayout.Plant.from_matrices(CHART, pd.DataFrame(1 - np.eye(3)))
    assert (flows_of(plant), [each.name for each in plant.locations]) == (FLOWS, ["1", "2", "3"])


def test_a_column_of_names_is_a_list_whatever_its_index():
    table = pd.DataFrame({"name": NAMES, "group": list("aab")}, index=pd.Index([7, 8, 9], name="No"))
    assert flows_of(jaxlayout.Loop(facilities=table["name"], flow=CHART)) == FLOWS
    loop = jaxlayout.Loop(facilities=table.set_index("name")["group"], flow=CHART)
    assert [(each.name, each.group) for each in loop.facilities] == list(zip(NAMES, "aab", strict=True))


def test_an_outline_may_be_a_frame():
    corners = pd.DataFrame({"y": [0, 0, 1, 1], "x": [0, 2, 2, 0]})
    path = jaxlayout.GuidePath(cells=[jaxlayout.Cell("A", corners)], flow=jaxlayout.Flow())
    assert path.cells[0] == jaxlayout.Cell.rectangle("A", 0, 0, 2, 1)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"flow": CHART.rename(index={"Saw": "Sow"})}, "row 'Sow' is none of the facilities"),
        ({"flow": pd.concat([CHART, CHART])}, "two rows for 'Mill'"),
        ({"flow": -CHART}, "must not be negative"),
        ({"flow": LINKS.assign(Volume=[1, None, 2])}, r"links\[1\].volume: is required"),
        ({"flow": jaxlayout.Flow(links=LINKS[["From", "To"]])}, "needs the column 'volume'"),
        ({"distances": CHART}, "no value from 'Saw' to 'Paint'"),
    ],
)
def test_a_frame_that_does_not_fit_is_refused(fields, words):
    with pytest.raises(InvalidInputError, match=words):
        jaxlayout.Plant(
            **{"facilities": NAMES, "locations": NAMES, "flow": CHART, "distances": np.ones((3, 3)), **fields}
        )


def test_a_column_that_is_not_used_gets_a_note():
    with pytest.warns(InputWarning, match="'colour' is not used"):
        row = jaxlayout.Row(facilities=pd.DataFrame({"length": 2, "colour": "red", "name": NAMES}), flow=CHART)
    assert row.facilities[1] == jaxlayout.RowFacility("Mill", 2)


def test_a_solutions_tables_make_frames_and_a_frame_a_layout():
    plant = jaxlayout.Plant(facilities=NAMES, locations=[("A", 0, 0), ("B", 1, 0), ("C", 2, 0)], flow=CHART)
    placements = pd.DataFrame({"Location": list("ABC"), "Facility": NAMES})
    tables = jaxlayout.to_tables(jaxlayout.evaluate(plant, jaxlayout.PlantLayout(placements)))
    assert pd.DataFrame(tables["Placements"])[["Location", "Facility"]].equals(placements)
    assert pd.DataFrame(tables["Heaviest flows"]).Travel.sum() == 10 + 7 + 2 * 4
    saved = jaxlayout.to_json(jaxlayout.PlantLayout(list(zip(NAMES, "ABC", strict=True))))
    for given in (placements, placements.rename(columns=str.lower).to_dict("records")):
        assert jaxlayout.to_json(jaxlayout.PlantLayout(given)) == saved
