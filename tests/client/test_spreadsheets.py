import json

import jaxlayout
from tests.support.processes import run_command
from tests.support.tables import write_xlsx


def test_from_a_template_to_a_report(tmp_path, server):
    def run(*arguments):
        return run_command(*arguments, cwd=tmp_path)

    assert run("template", "plant", "p.xlsx").returncode == 0
    solved = run(
        "solve",
        "p.xlsx",
        "--report",
        "p.html",
        "--export",
        "p.dxf",
        "--export",
        "s.json",
        "--server",
        server.address,
    )
    lines = [line.split() for line in solved.stdout.splitlines()]
    assert (["Cost", "15540"] in lines, ["Saving", "5940", "(27.7%)"] in lines) == (True, True)
    assert all(word in (tmp_path / "p.html").read_text() for word in ("Before", "After", "Moves"))
    assert json.loads(run("evaluate", "p.xlsx", "--json").stdout)["cost"] == 21480
    assert run("convert", "p.xlsx", "p.json").returncode == 0
    assert json.loads(run("evaluate", "p.json", "s.json", "--json").stdout)["cost"] == 15540

    workbook = (tmp_path / "p.xlsx").read_bytes()
    for arguments, words in (
        (("template", "loop", "p.xlsx"), "--force"),
        (("solve", "p.xlsx", "--export", "./p.xlsx"), "is an input"),
        (("solve", "p.json", "--start", "p.xlsx", "--export", "p.xlsx"), "is an input"),
        (("template", "row", "x" * 300 + ".xlsx"), "too long"),
        (("solve", "p.xlsx", "--report", "missing/p.html"), "folder doesn't exist"),
    ):
        refused = run(*arguments)
        assert (refused.returncode, refused.stdout, words in refused.stderr) == (2, "", True)
    assert (tmp_path / "p.xlsx").read_bytes() == workbook


def test_a_lone_chart_with_flags_for_the_rest(tmp_path):
    (tmp_path / "chart.csv").write_text(";B;A\nA;1,5;-\nB;-;-\n")
    (tmp_path / "sizes.csv").write_text("Name,Length,Colour\nA,2,red\nB,4,blue\n")
    flags = ["--family", "row", "--table", "facilities=sizes.csv", "--set", "clearance=1"]
    result = run_command("solve", "chart.csv", *flags, "--json", cwd=tmp_path)
    assert json.loads(result.stdout)["cost"] == 6
    assert result.stderr == "note: sizes.csv: cell C1: the column 'Colour' is not used\n"


def test_without_a_layout_the_report_gives_the_reason(examples, tmp_path):
    flags = ["--set", "openings=20", "--report", "r.html", "--export", "r.svg"]
    assert run_command("solve", examples / "rack-dioms-7.json", *flags, cwd=tmp_path).returncode == 1
    assert "need a length of 30" in (tmp_path / "r.html").read_text()
    assert not (tmp_path / "r.svg").exists()


def test_a_clients_solution_draws_itself(client, examples):
    assert client.solve(jaxlayout.read(examples / "row-7.json"))._repr_svg_().startswith("<svg")


def test_a_solve_says_what_it_understood(tmp_path, server):
    write_xlsx(tmp_path / "book.xlsx", {"2025": "Von,Nach,Menge / A,B,1", "2026": "Von,Nach,Menge / A,B,5 / B,A,2"})
    flags = ["--family", "loop", "--column", "From=Von", "--column", "To=Nach", "--column", "Volume=Menge"]
    asked = run_command("solve", "book.xlsx", *flags, cwd=tmp_path)
    assert (asked.returncode, "--table 'flow=book.xlsx#2025'" in asked.stderr) == (2, True)
    solved = run_command(
        "solve", "book.xlsx", *flags, "--table", "flow=book.xlsx#2026", "--server", server.address, cwd=tmp_path
    )
    assert solved.stdout.splitlines()[:3] == [
        "Read      sheet '2026' as links, 2 rows: Von as From, Nach as To, Menge as Volume",
        "Found     2 facilities, 2 flows with a total volume of 7",
        "Left out  sheet '2025'",
    ]
