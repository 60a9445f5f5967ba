import pytest

import jaxlayout
from jaxlayout import InvalidInputError, LimitExceededError

HEADER = "3\nratio\nRectilinear\n12.5\n1 0.9\n"
FULL = HEADER + "full\n1\t0 4 0\t0.3 5\n2\t0 0 2.5\t0.3 5\n3\t1 0 0\t0.3 5\n"
SPARSE = HEADER + "sparse\n\n1 0.3 5\n2 0.3 5\n3 0.3 0\n\n1 2 4\n2 3 2.5\t\n3 1 1"
LAYOUT = (
    "3\t0\t0\t0\t0\t0\n1\t0.0\t0.0\t0.15\t0.5\t0\n2\t0.30000000000000004\t0.0\t0.6\t0.25\t0\n"
    "3\t0.3\t0.5\t0.6000000000000001\t0.75\t0\n12.5\t1.0\t0.9\t0\n0\t1\t2\n1\t0\t1\n"
)


def read(folder, layout=LAYOUT, instance=FULL, name="FBS-03tiny.txt", **saving):
    (folder / name).write_text(layout, **saving)
    if instance is not None:
        (folder / "03tiny.txt").write_text(instance, **saving)
    return jaxlayout.read(folder / name, format="blocks")


@pytest.mark.parametrize("instance", [FULL, SPARSE])
@pytest.mark.parametrize("saving", [{}, {"newline": "\r\n", "encoding": "utf-8-sig"}, {"encoding": "utf-16"}])
def test_a_layout_takes_its_flows_from_the_instance_beside_it(tmp_path, instance, saving):
    problem = read(tmp_path, instance=instance, **saving)
    assert (problem.name, [cell.name for cell in problem.cells]) == ("FBS-03tiny", ["1", "2", "3"])
    assert problem.flow.matrix.tolist() == [[0, 4, 0], [0, 0, 2.5], [1, 0, 0]]
    assert problem.cells[0] == jaxlayout.Cell.rectangle("1", 0, 0, 0.3, 1)
    # Walls that differ by rounding are one: three rectangles have ten arcs and eight corners.
    assert (len(problem._floor.lengths), len(problem._floor.points)) == (10, 8)
    assert jaxlayout.read(tmp_path / "FBS-03tiny.txt", family="guidePath") == problem


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"name": "tiny.txt"}, "name a layout file, FBS-NAME or STS-NAME"),
        ({"instance": None}, "03tiny.txt: can't read the file"),
        ({"instance": ""}, 'no line says "full" or "sparse"'),
        ({"instance": "4" + FULL[1:]}, "it has 4 cells, and the layout has 3"),
        ({"instance": FULL[:-8]}, "the row of cell 3 needs its number, 3 flows"),
        ({"instance": FULL.replace("2.5\t", "2,5\t")}, "line 8: '2,5' is not a number"),
        ({"instance": SPARSE + "\n1 4 2"}, "two cells from 1 to 3 and a volume, got '1 4 2'"),
        ({"instance": SPARSE + "\n1 2 -2"}, "the flow from 1 to 2: must not be negative"),
        ({"layout": "3\n1 0 0 1 1\n"}, "the file is cut off"),
        ({"layout": LAYOUT.replace("\n2\t", "\n7\t")}, "expected the row of cell 2"),
        ({"layout": LAYOUT.replace("0.15", "-1")}, "the centre of cell 1 is not above and right"),
        ({"layout": LAYOUT.replace("0.15", "0.2")}, "cell '2' overlaps cell '1'"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, files, words):
    with pytest.raises(InvalidInputError) as caught:
        read(tmp_path, **files)
    assert words in str(caught.value)


def test_a_huge_size_is_refused_at_once(tmp_path):
    with pytest.raises(LimitExceededError):
        read(tmp_path, layout="1000000000\n")
