import json
import os
import pty
import shutil
import signal
import subprocess

import pytest

import jaxlayout
from jaxlayout.formats.lines import read_lines
from tests.support.plants import random_plant
from tests.support.processes import JAXLAYOUT, run_command, wait_until

LINES = [jaxlayout.to_json(random_plant(seed), indent=None) for seed in range(300)]


@pytest.fixture
def remote(server):
    return ["--server", server.address, "--iterations", "300"]


def written(path, lines):
    path.write_text("\n".join(lines) + "\n")
    return path


def by_index(text):
    lines = sorted(map(json.loads, text.splitlines()), key=lambda line: line["index"])
    assert [line["index"] for line in lines] == list(range(len(lines)))
    return lines


@pytest.mark.parametrize("is_remote", [False, True])
def test_bad_lines_get_their_own_errors_and_exit_2(is_remote, remote, examples, tmp_path):
    negative = json.loads(LINES[1])
    negative["plant"]["distances"][3] = -2
    row = json.dumps(json.loads((examples / "row-7.json").read_text()))
    lines = [LINES[0], json.dumps(negative), "", LINES[2][:50], '{"name": "odd", "plnt": {}}', "\0", row]
    result = run_command("batch", written(tmp_path / "in.jsonl", lines), *remote * is_remote)
    first, wrong, cut, odd, binary, last = by_index(result.stdout)
    assert result.returncode == 2
    assert (first["name"], first["status"], last["name"], last["cost"]) == (
        "random-0",
        "STATUS_FEASIBLE",
        "row-7",
        10251.75,
    )
    assert (wrong["name"], wrong["error"]["field"]) == ("random-1", "plant.distances[3]")
    assert cut["error"]["source"].endswith("in.jsonl:4")
    assert "the line ends too early" in cut["error"]["description"]
    assert (odd["name"], binary["error"]["kind"]) == ("odd", "BATCH_ERROR_KIND_INVALID_INPUT")
    assert "in.jsonl:2: plant.distances[3]: must not be negative" in result.stderr
    assert "2 solved, 4 with bad input." in result.stderr


def test_a_folder_and_standard_input(remote, examples, tmp_path):
    shutil.copy(examples / "plant-handling.json", tmp_path / "a.json")
    (tmp_path / "b.dat").write_text("2\n0 3\n3 0\n0 5\n5 0\n")
    (tmp_path / "c.json").write_text(json.dumps({"plant": json.loads(LINES[0])["plant"]}))
    (tmp_path / ".DS_Store").write_bytes(b"\0\1")
    output = tmp_path / "results.jsonl"
    for _ in range(2):
        assert run_command("batch", tmp_path, "-o", output, "--resume", *remote).returncode == 0
    a, b, c = by_index(output.read_text())
    assert (a["cost"], b["name"], b["cost"], c["name"]) == (15540, "b", 30, "c")
    piped = run_command("batch", "-", *remote, input=LINES[0])
    assert (piped.returncode, piped.stderr, by_index(piped.stdout)[0]["cost"]) == (0, "", c["cost"])


def test_resume_after_a_kill_in_mid_line_answers_each_problem_once(remote, tmp_path):
    source, output = written(tmp_path / "in.jsonl", LINES), tmp_path / "out.jsonl"
    with subprocess.Popen(
        [*JAXLAYOUT, "batch", "-", "-o", output, *remote], stdin=subprocess.PIPE, text=True
    ) as process:
        print(*LINES[:100], sep="\n", file=process.stdin, flush=True)
        wait_until(lambda: output.exists() and output.read_text().count("\n") >= 50)
        assert "another batch is writing" in run_command("batch", source, "-o", output, "--resume", *remote).stderr
        process.kill()
    *kept, cut = output.read_text().splitlines(keepends=True)
    output.write_text("".join(kept) + cut[:200])
    assert run_command("batch", source, "-o", output, "--resume", *remote).returncode == 0
    assert output.read_text().startswith("".join(kept))
    whole = by_index(run_command("batch", source, *remote).stdout)
    assert [line["plant"] for line in by_index(output.read_text())] == [line["plant"] for line in whole]


def test_an_output_is_never_lost_or_mixed_with_another_inputs(remote, tmp_path):
    source, output = written(tmp_path / "in.jsonl", [*LINES[:2], "{}"]), tmp_path / "out.jsonl"
    assert run_command("batch", source, "-o", output, *remote).returncode == 2
    notes = tmp_path / "notes.txt"
    notes.write_text("Order more pallets")
    before = {file: file.read_bytes() for file in (source, output, notes)}
    for arguments, words in [
        ([source, "-o", output], "add --resume or --overwrite"),
        ([source, "-o", output, "--resume"], "2 solved, 1 with bad input"),
        ([written(tmp_path / "other.jsonl", LINES[1:4]), "-o", output, "--resume"], "the input has changed"),
        ([written(tmp_path / "short.jsonl", LINES[:2]), "-o", output, "--resume"], "which the input lacks"),
        ([source, "-o", notes, "--resume"], "notes.txt:1 is not a result"),
        ([source, "-o", source, "--overwrite"], "is the input file"),
        ([tmp_path / "missing.jsonl", "-o", output, "--overwrite"], "can't read the file"),
        ([source, "--resume"], "needs --output"),
    ]:
        result = run_command("batch", *arguments, *remote)
        assert (result.returncode, words in result.stderr) == (2, True), result.stderr
    assert {file: file.read_bytes() for file in before} == before
    assert run_command("batch", tmp_path / "short.jsonl", "-o", output, "--overwrite", *remote).returncode == 0
    assert len(by_index(output.read_text())) == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines_read_alike_however_they_were_saved(encoding, end, tmp_path):
    lines = ['{"name": "Säge und Fräse… am Tor"}', "", '{"name": "Dreherei"}']
    (tmp_path / "in.jsonl").write_bytes(end.join(lines).encode(encoding))
    assert [line.strip() for line in read_lines(tmp_path / "in.jsonl")] == lines


def test_a_terminal_shows_progress_and_ctrl_c_keeps_whole_lines(server, tmp_path):
    source, output = written(tmp_path / "in.jsonl", LINES), tmp_path / "out.jsonl"
    command = [*JAXLAYOUT, "batch", source, "-o", output, "--time-limit", "0.3", "--server", server.address]
    screen, terminal = pty.openpty()
    with subprocess.Popen(command, stderr=terminal, env={**os.environ, "TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        while b"/300" not in shown or not output.stat().st_size:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        while b"--resume goes on" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    reasons = {json.loads(line)["stopReason"] for line in output.read_text().splitlines()}
    assert (process.returncode, reasons) == (130, {"STOP_REASON_TIME_LIMIT"})
