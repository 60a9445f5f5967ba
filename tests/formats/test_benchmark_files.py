import pytest

import jaxlayout
from jaxlayout import InvalidInputError


def read(folder, text, **options):
    (folder / "set.01").write_text(text)
    return jaxlayout.read(folder / "set.01", **options)


@pytest.mark.parametrize("title", ["", "INPUT-OUTPUT-TABLE 1975 (3 SECTORS)\n"])
def test_lolib_costs_the_backward_flow_without_the_diagonal(title, tmp_path):
    loop = read(tmp_path, f"{title}3\n 9 5 1\n 2 9 7\n 4 3 9\n", family="loop")
    assert (loop.name, jaxlayout.evaluate(loop, jaxlayout.LoopLayout(["1", "2", "3"])).cost) == (
        "set.01",
        2 + 4 + 3,
    )


@pytest.mark.parametrize(
    "text",
    ["3\n2,4,6\n0,1,2\n1,0,3\n2,3,0\n", "3\n2 4 6\n0 1 2 1 0 3 2 3 0", "3\n2, 4, 6,\n0 1 2\n0 0 3\n0 0 0"],
)
def test_srflp_counts_each_pair_once(text, tmp_path):
    result = jaxlayout.evaluate(read(tmp_path, text, format="srflp"), jaxlayout.RowLayout(["1", "2", "3"]))
    assert (result.cost, result.layout.centres, result.layout.length) == (
        1 * 3 + 2 * 8 + 3 * 5,
        (1, 4, 9),
        12,
    )


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        pytest.param("2\n" + "9" * 200_000 + "x", {"format": "lolib"}, "is not a number", id="long word"),
        ("2\n0 1 2", {"format": "lolib"}, "cut off"),
        ("2\n0 1 -14 0", {"format": "lolib"}, r"negative, got -14.0 \(row 2, column 1\)"),
        ("2\n1 1\n0 1\n2 0", {"format": "srflp"}, "symmetric, and has 1 in row 1, column 2, but 2"),
        ("2\n1 0\n0 1\n1 0", {"format": "srflp"}, r"must be positive, got 0.0 \(facility '2'\)"),
        ("2\n0 1 1 0", {}, "can't tell the file's format"),
        ("2\n0 1 1 0", {"format": "lolib", "family": "row"}, "holds a loop problem"),
    ],
)
def test_faults_are_named(text, options, words, tmp_path):
    with pytest.raises(InvalidInputError, match=words):
        read(tmp_path, text, **options)
