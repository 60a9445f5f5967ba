"""Columns and sheets that look like ours and are not, and cells that can be read in two ways."""

import re

import pytest

from jaxlayout import InvalidInputError
from tests.support.tables import flows_of, read_noting, write_xlsx

LINKS = "From,To,Volume / Saw,Mill,10 / Mill,Paint,10 / Paint,Saw,4"
PLANT = {"Links": LINKS, "Locations": "Name,X,Y / A,0,0 / B,10,0 / C,30,0"}
NUMBERED = {"Links": LINKS, "Locations": "Name,X,Y / 1,0,0 / 2,10,0 / 3,30,0"}


def facilities(heading, *cells):
    rows = zip(("Saw", "Mill", "Paint"), cells, strict=True)
    return {"Facilities": " / ".join([f"Name,{heading}", *(f"{name},{cell}" for name, cell in rows)])}


@pytest.fixture
def read(tmp_path):
    return lambda sheets, family="plant", **options: read_noting(
        write_xlsx(tmp_path / "book.xlsx", sheets), family=family, **options
    )


FOREIGN = [
    (facilities("Allowed", "yes", "no", "yes"), "'Allowed' is not used, since it names no locations"),
    (facilities("Allowed", True, "", ""), "'Allowed' is not used, since it names no locations"),
    (facilities("Forbidden", "open flames", "", ""), "'Forbidden' is not used, since it names no locations"),
    (facilities("Current site", "Hamburg", "Hamburg", "Kiel"), "'Current site' is not used"),
    (facilities("Pin code", 4711, 4712, ""), "'Pin code' is not used"),
    (facilities("Area", "North", "South", 3), "most of its cells hold no numbers"),
    (facilities("Area (m2),Area (ft2)", "1,11", "2,22", "3,33"), "it appears twice"),
    ({"Separations": ",Saw,Mill / Saw,,5 / Mill,5,"}, "'Separations': is not used, since it has no header"),
    ({"Separations": "From,To,Reason / Saw,Paint,dust"}, "has no column Min distance or Max distance"),
    ({"Separations": "First,Second,Min distance / Acid,Lye,5"}, "most of its rows are no separations"),
    ({"Separations": "From,To,Min / Saw,Paint,far / Mill,Paint,a wall"}, "most of its rows are no separations"),
    ({"Separations": "From,To,Min,Max / Saw,Paint,,"}, "no row has Min distance or Max distance"),
    ({"Aisles": "Name,Points / Main,12 / Side,7"}, "most of its rows are no aisles"),
    ({"Sheet3": "From,To,Min / Saw,Mill,3 / Mill,Paint,25"}, "is not used; to read it as separations"),
    ({"Machine list": "Name,Area / Saw,5 / Mill,6"}, "as the facilities it doesn't go with the rest: .*'Paint'"),
    ({"Delivery distances": ",Kiel,Ulm / Kiel,0,700 / Ulm,700,0"}, "'Delivery distances'.*is not used"),
    ({"Supplier ratings": "From,To,Rating / Acme,Kiel,good / Bolt,Ulm,poor"}, "most of its rows are no ratings"),
    ({"Info": "Item,Value / Currency,EUR / Author,Planning / Version,3"}, "no settings such as Author, Version"),
]


@pytest.mark.parametrize(("sheets", "words"), FOREIGN)
def test_what_is_about_something_else_is_left_out_with_its_reason(sheets, words, read):
    plant, notes = read(PLANT | sheets)
    assert plant == read(PLANT)[0]
    assert re.search(words, notes)


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ("Part,Qty,Route,Lot size / P,4,Saw>Mill,0 / Q,6,Saw>Mill,0", "holds no positive numbers"),
        ("Part,Qty,Machine,Cost / P,10,Saw,3 / P,10,Mill,5", "differs between the steps"),
        ("From,To,Qty,Cost (EUR),Cost (USD) / Saw,Mill,10,3,4", "appears twice"),
        ("Part,Qty,Route,Unit cost,Sales price / P,10,Saw>Mill,80,120", "'Unit cost' is not used, since beside 'Sales"),
        ("Part,Qty,Machine,Trips / P,10,Saw,3 / P,10,Mill,5", "'Trips' is not used"),
        ("Part,Qty,Machine,Path / P,10,Saw,north / P,10,Mill,south", "'Path' is not used"),
        ("Part,Qty,Machine,Line,Process / P,10,Saw,2,7 / P,10,Mill,2,7", "'Process' is not used"),
        ("From,To,Qty ('000) / Saw,Mill,10", "taken as they stand"),
    ],
)
def test_a_figure_of_another_kind_does_not_weigh_the_flow(flow, words, read):
    loop, notes = read({"Flow": flow}, "loop")
    assert (flows_of(loop), words in notes) == ({("Saw", "Mill"): 10}, True)


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        (facilities("Allowed", "A", "yes", "B"), "cell B3: unknown location 'yes'"),
        (facilities("Allowed", "D", "", ""), "cell B2: unknown location 'D'"),
        (facilities("Pinned to", "Hamburg", "", ""), "cell B2: unknown location"),
        (facilities("Pinned", "yes", "", ""), "cell B2: 'yes' is taken for yes, so 'Saw' needs a Current location"),
        (facilities("Area", 5, "big", 7), "cell B3: 'big' is not a number"),
        ({"Separations": "First,Second,Min / Saw,Paint,far"}, "cell C2: 'far' is not a number"),
        ({"Separations": "First,Second,Min / Saw,Oven,5 / Mill,Oven,5"}, "cell B2: unknown facility"),
        ({"Sheet3": "First,Second,Min distance / Saw,Oven,5 / Mill,Saw,5"}, "cell B2: unknown facility"),
        ({"Machine list": "Name,Area / Saw,5 / Mill,big / Paint,7"}, "cell B3: 'big' is not a number"),
        ({"Aisles": [["Points"], ["0,0 30,0; 10,5 10,20"]]}, "don't join"),
    ],
)
def test_a_slip_in_a_table_of_ours_is_refused(sheets, words, read):
    with pytest.raises(InvalidInputError, match=words):
        read(PLANT | sheets)


def test_a_table_that_the_caller_names_is_never_passed_over(read):
    with pytest.raises(InvalidInputError, match="unknown facility 'Acid'"):
        read(PLANT | {"Rules": "First,Second,Min / Acid,Lye,5"}, tables={"separations": "#Rules"})


@pytest.mark.parametrize(
    ("text", "decimal", "points", "words"),
    [
        ("0,0 30,0; 30,0 30,10", None, [(0, 0), (30, 0), (30, 10)], "taken for what parts x from y"),
        ("0,0 30,0 30,10", None, [(0, 0), (30, 0), (30, 10)], "^$"),
        ("0,0 30,0", None, [(0, 0), (30, 0)], "^$"),
        ("0,5 30,5; 30,5 30,8", ".", [(0, 5), (30, 5), (30, 8)], "^$"),
        ("0,5 1,5; 30,5 1,5", None, [(0.5, 1.5), (30.5, 1.5)], "taken for decimal marks"),
        ("0,5 1,5; 30,5 1,5", ",", [(0.5, 1.5), (30.5, 1.5)], "^$"),
    ],
)
def test_commas_in_points(text, decimal, points, words, read):
    plant, notes = read(PLANT | {"Aisles": [["Points"], [text]]}, decimal=decimal)
    assert [(point.x, point.y) for point in plant.aisles[0].points] == points
    assert re.search(words, notes)


@pytest.mark.parametrize(
    ("heading", "cells", "pins", "words"),
    [
        ("Pinned", (1, 0, 0), {"Saw": "3"}, "taken for yes or no"),
        ("Pinned", (1, "", 1), {"Saw": "3", "Paint": "2"}, "taken for yes or no"),
        ("Pinned", ("no", "", "x"), {"Paint": "2"}, "taken for yes or no"),
        ("Pinned", (1, "", ""), {"Saw": "1"}, "'1' is taken for the location of that name"),
        ("Pinned", (3, 1, ""), {"Saw": "3", "Mill": "1"}, "^$"),
        ("Pinned to", ("", 1, ""), {"Mill": "1"}, "^$"),
    ],
)
def test_pinned_is_a_location_or_an_answer(heading, cells, pins, words, read):
    rows = (f"{cell},{current}" for cell, current in zip(cells, (3, 1, 2), strict=True))
    plant, notes = read(NUMBERED | facilities(f"{heading},Current", *rows))
    assert {pin.facility: pin.location for pin in plant.pins} == pins
    assert re.search(words, notes)


@pytest.mark.parametrize(
    ("unit", "currency", "cost"),
    [("k€", "EUR", 2e3), ("TEUR", "", 2e3), ("$'000", "", 2e3), ("Mio. €", "k€", 2e3), ("k€", "k€", 2), ("€", "", 2)],
)
def test_costs_in_thousands(unit, currency, cost, read):
    sheets = facilities(f"Move cost ({unit}),Current", "2,A", ",B", ",C") | {
        "Settings": f"Currency,{currency}",
        "Links": f"From,To,Qty,Unit cost ({unit}) / Saw,Mill,1,2",
        "Parts": f"Part,Qty,Cost factor ({unit}) / P,1,2",
        "Routes": "Part,Route / P,Mill>Paint",
    }
    plant, notes = read(PLANT | sheets)
    assert (plant.facilities[0].move_cost, *flows_of(plant).values()) == (cost,) * 3
    assert notes.count("multiplied by 1,000") == 3 * (cost > 2)


@pytest.mark.parametrize(("heading", "is_noted"), [("Unit cost", True), ("Unit cost (per distance)", False)])
def test_the_unit_cost_of_a_route_might_be_a_price(heading, is_noted, read):
    loop, notes = read({"Routes": f"Part,Qty,Route,{heading} / P,10,Saw>Mill,3"}, "loop")
    assert (flows_of(loop), "if it is a price" in notes) == ({("Saw", "Mill"): 30}, is_noted)
