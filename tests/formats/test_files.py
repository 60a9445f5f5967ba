import dataclasses
import json

import pytest
from google.protobuf import json_format
from hypothesis import given

import jaxlayout
from jaxlayout import InvalidInputError
from jaxlayout.formats import messages
from jaxlayout.model.method_options import METHOD_TYPES
from jaxlayout.model.options import solve_options
from jaxlayout.registry import FAMILIES
from jaxlayout.v1 import options_pb2, problem_pb2
from tests.support.plants import plants

QAPLIB = "3\n\n0 5 0\n1 0 2\n0 0 0\n\n0 1 9\n1 0\n4 9 4 7\n"


def write(folder, text, name="problem.json", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@given(plants())
def test_a_problem_survives_its_message(problem):
    assert messages.problem_from_message(messages.problem_to_message(problem)) == problem


def test_every_example_survives_json(examples, tmp_path):
    files = sorted(examples.glob("*.json"))
    assert files
    for file in files:
        problem = jaxlayout.read(file)
        assert jaxlayout.read(write(tmp_path, jaxlayout.to_json(problem))) == problem


def test_a_saved_solution_reads_back_and_serves_as_a_layout(examples, tmp_path):
    solution = jaxlayout.solve(jaxlayout.read(examples / "plant-maintenance.json"))
    file = write(tmp_path, jaxlayout.to_json(solution))
    assert (jaxlayout.read_solution(file), jaxlayout.read_layout(file)) == (solution, solution.layout)
    batch_line = json.dumps({"index": 3, **json.loads(file.read_text()), "digest": "8e"})
    assert jaxlayout.read_solution(write(tmp_path, batch_line)) == solution
    as_layout = problem_pb2.Layout.FromString(messages.solution_to_message(solution).SerializeToString())
    assert messages.layout_from_message(as_layout) == solution.layout


def test_json_shows_zeros(examples):
    solution = json.loads(jaxlayout.to_json(jaxlayout.solve(jaxlayout.read(examples / "loop-recycling-6.json"))))
    assert (solution["cost"], solution["breakdown"][0]["cost"], solution["statistics"]["seed"]) == (0, 0, "0")


def test_options_survive_their_message():
    method = jaxlayout.Saga(population=7, crossover="ordinal", mutation_rate=0, cooling="published")
    options = solve_options(method=method, iterations=0, target_cost=0, seed=2**64 - 1, construction="mat")
    assert messages.options_from_message(messages.options_to_message(options)) == options
    assert json_format.MessageToDict(messages.options_to_message(options))["saga"]["cooling"] == "COOLING_PUBLISHED"


def test_python_types_mirror_the_messages():
    def names(kind):
        return {field.name for field in dataclasses.fields(kind)}

    def messages_in(message, oneof):
        fields = message.DESCRIPTOR.oneofs_by_name[oneof].fields
        return {field.name: set(field.message_type.fields_by_name) for field in fields}

    kinds = [(name, family.problem_type) for name, family in FAMILIES.items()]
    shared = names(jaxlayout.Problem)
    assert shared == set(problem_pb2.Problem.DESCRIPTOR.fields_by_name) - set(FAMILIES)
    assert messages_in(problem_pb2.Problem, "family") == {name: names(kind) - shared for name, kind in kinds}
    assert messages_in(problem_pb2.Layout, "family") == {name: names(kind.layout_type) for name, kind in kinds}
    assert messages_in(options_pb2.SolveOptions, "method") == {n: names(kind) for n, kind in METHOD_TYPES.items()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.filterwarnings("ignore:a file was read as Windows-1252")
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end, examples, tmp_path):
    text = (examples / "plant-handling.json").read_text().replace("Mill", "Fräse")
    clean = jaxlayout.read(write(tmp_path, text))
    assert jaxlayout.read(write(tmp_path, text.replace("\n", line_end), encoding=encoding)) == clean
    clean = jaxlayout.read(write(tmp_path, QAPLIB, "q.dat"))
    assert jaxlayout.read(write(tmp_path, QAPLIB.replace("\n", line_end), "q.dat", encoding)) == clean


def test_another_code_page_must_be_named(examples, tmp_path):
    text = (examples / "plant-handling.json").read_text().replace("Receiving", "Приёмка")
    file = write(tmp_path, text, encoding="cp1251")
    with pytest.raises(InvalidInputError, match="neither UTF-8 nor Western"):
        jaxlayout.read(file)
    assert jaxlayout.read(file, encoding="cp1251").facilities[0].name == "Приёмка"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"demand": 120', '"demand": NaN', r"plant.flow.parts\[0\].demand: must be finite, got nan"),
        ('"demand": 120', '"demand": 1e999', r"parts\[0\].demand: must be finite, got inf"),
        ('"demand": 120', '"demand": true', r"parts\[0\].demand: must be a number, got True"),
        ('"demand": 120', '"demand": "1,5"', r"parts\[0\].demand: must be a number, got '1,5'"),
        ('"demand": 120,', "", r"parts\[0\].demand: is required"),
        ('"demand": 120', '"demand": 120, "demand": 1', "'demand' appears twice"),
        (
            '"demand": 120',
            '"demnad": 120',
            r"parts\[0\]: unknown field 'demnad'; the fields are name, demand",
        ),
        ('"demand": 120', '"demand" 120', "broken JSON at line 27"),
        ('"Saw", "Lathe"', '"Saw", "Late"', r"route\[2\]: unknown facility 'Late'; did you mean 'Lathe'"),
        ('"pins"', '"metric": "crow", "pins"', "plant.metric: must be one of METRIC_RECTILINEAR"),
        ('"pins"', '"distances": [[1]], "pins"', "one flat list"),
        ('{"name": "Saw"}', '"Saw"', r"facilities\[1\]: must be a JSON object"),
    ],
)
def test_faults_in_json_are_named(old, new, words, examples, tmp_path):
    file = write(tmp_path, (examples / "plant-handling.json").read_text().replace(old, new))
    with pytest.raises(InvalidInputError, match=f"problem.json: .*{words}"):
        jaxlayout.read(file)


def test_no_cut_off_file_is_accepted(examples, tmp_path):
    for text, name in ((examples / "plant-handling.json").read_text(), "p.json"), (QAPLIB, "q.dat"):
        for length in range(0, len(text) - 2, 1 + len(text) // 100):
            with pytest.raises(InvalidInputError):
                jaxlayout.read(write(tmp_path, text[:length], name))


@pytest.mark.parametrize("text", ["[]", "{}", "[" * 100_000, json.dumps({"name": "\ud800"}), "\0\1\2"])
def test_other_json_is_no_problem_file(text, tmp_path):
    with pytest.raises(InvalidInputError):
        jaxlayout.read(write(tmp_path, text))


@pytest.mark.parametrize("header", ["3", "  3   42", "3 42 42"])
def test_qaplib_has_the_flow_first_and_counts_diagonals(header, tmp_path):
    problem = jaxlayout.read(write(tmp_path, header + QAPLIB[1:].replace("0 0 0", "0 0 3"), "tiny.dat"))
    layout = jaxlayout.PlantLayout([("1", "1"), ("2", "2"), ("3", "3")])
    assert (problem.name, jaxlayout.evaluate(problem, layout).cost) == ("tiny", 5 + 1 + 2 * 4 + 3 * 7)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (QAPLIB[:-3], "need 18 numbers, and the file has 17: it is cut off"),
        (QAPLIB + "1", "too many"),
        (QAPLIB.replace("5", "5x"), "line 3: '5x' is not a number"),
        (QAPLIB.replace("5", "-5"), r"flow.matrix\[1\]: must not be negative"),
        ("99999999 1 2", "more than the limit"),
        ("2.5", "must begin with its size"),
    ],
)
def test_faults_in_qaplib_are_named(text, words, tmp_path):
    with pytest.raises(InvalidInputError, match=words):
        jaxlayout.read(write(tmp_path, text, "q.txt"), format="qaplib")


@pytest.mark.parametrize(
    ("odd", "words"),
    [
        ({"unitCost": 0}, None),
        ({"unit_cost": 0, "volume": "3"}, None),
        ({"volume": True}, r"links\[150\].volume: must be a number"),
        ({"volume": -1}, r"links\[150\].volume: must not be negative"),
        ({"volume": 1e40, "unitCost": 1e40}, r"links\[150\].unit_cost: times the loads"),
        ({"target": "C"}, r"links\[150\].target: unknown facility 'C'"),
        ({"target": "\ud800"}, "surrogate"),
        ({"colour": 1}, r"links\[150\]: unknown field 'colour'"),
    ],
)
def test_a_long_list_of_links_is_checked_like_a_short_one(odd, words, tmp_path):
    links = [{"source": "A", "target": "B", "volume": 2, **(odd if row == 150 else {})} for row in range(200)]
    (file := tmp_path / "links.json").write_text(
        json.dumps({"loop": {"facilities": [{"name": "A"}, {"name": "B"}], "flow": {"links": links}}})
    )
    if words:
        with pytest.raises(InvalidInputError, match=words):
            jaxlayout.read(file)
    else:
        loop = jaxlayout.read(file)
        assert (loop._chart[0, 1], loop.flow.links[150].unit_cost, loop.flow.links[0].unit_cost) == (398, 0, None)
