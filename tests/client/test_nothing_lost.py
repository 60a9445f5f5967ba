"""No output replaces an input, and no failure to write passes for a result."""

import json
import os
import subprocess
from pathlib import Path

import pytest

import jaxlayout
from jaxlayout.formats.writing import write_file
from jaxlayout_client import Client
from jaxlayout_client.connection import headers
from tests.support.plants import random_plant
from tests.support.processes import JAXLAYOUT, run_command

LINES = [jaxlayout.to_json(random_plant(seed, facilities=3), indent=None) + "\n" for seed in range(3)]


def in_a_shell(line, server, folder):
    env = os.environ | {"JAXLAYOUT_SERVER": server.address}
    script = f'jaxlayout() {{ "$0" {" ".join(JAXLAYOUT[1:])} "$@"; }}; {line}'
    result = subprocess.run(["sh", "-c", script, JAXLAYOUT[0]], cwd=folder, env=env, capture_output=True, text=True)
    assert "Traceback" not in result.stderr
    return result


@pytest.mark.parametrize(
    "line",
    [
        "jaxlayout batch in/ -o in/a.json --overwrite",
        "ln in/a.json hard; jaxlayout batch in/ -o hard --overwrite",
        "jaxlayout batch - -o s.jsonl --overwrite < s.jsonl",
        "ln -s s.jsonl soft; cat s.jsonl | jaxlayout batch - -o soft --overwrite",
        "jaxlayout batch s.jsonl >> s.jsonl",
        "jaxlayout batch s.jsonl --start start.json -o start.json --overwrite",
    ],
)
def test_a_batch_refuses_to_write_over_an_input(line, server, tmp_path):
    (tmp_path / "in").mkdir()
    start = jaxlayout.to_json(jaxlayout.solve(random_plant(0, facilities=3)))
    inputs = {"in/a.json": LINES[0], "in/b.json": LINES[1], "s.jsonl": "".join(LINES), "start.json": start}
    for name, text in inputs.items():
        (tmp_path / name).write_text(text)
    result = in_a_shell(line, server, tmp_path)
    assert (result.returncode, "the input file" in result.stderr) == (2, True)
    assert {name: (tmp_path / name).read_text() for name in inputs} == inputs


def test_resume_notices_a_shortened_standard_input(server, tmp_path):
    flags = ("batch", "-", "-o", output := tmp_path / "out.jsonl", "--resume", "--server", server.address)
    assert run_command(*flags, input="".join(LINES)).returncode == 0
    before = output.read_text()
    result = run_command(*flags, input="".join(LINES[:2]))
    assert (result.returncode, "answers index 2, which the input lacks" in result.stderr) == (2, True)
    assert output.read_text() == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no full device")
def test_a_full_disk_under_standard_output_is_an_error_and_the_exports_are_still_written(server, tmp_path):
    (tmp_path / "a.json").write_text(LINES[0])
    for command in ("solve a.json --export best.json", "batch a.json", "jobs list"):
        result = in_a_shell(f"jaxlayout {command} > /dev/full", server, tmp_path)
        assert (result.returncode, "No space left on device" in result.stderr) == (2, True)
    assert json.loads((tmp_path / "best.json").read_text())["status"] == "STATUS_OPTIMAL"


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_replacing_a_file_keeps_its_permissions(mode, tmp_path):
    write_file(path := tmp_path / "plan.json", b"old")
    path.chmod(mode)
    write_file(path, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777, list(tmp_path.iterdir())) == (b"new", mode, [path])


def test_every_notation_of_loopback_passes_the_proxy_by(server, monkeypatch):
    port = server.address.split(":")[1]
    # The server itself is no proxy, so a call that went there as to one would fail.
    monkeypatch.setenv("grpc_proxy", f"http://{server.address}")
    for name in ("no_grpc_proxy", "no_proxy"):
        monkeypatch.setenv(name, "")
    for address in (f"dns:///localhost:{port}", f"dns:127.0.0.1:{port}", f"ipv4:127.0.0.1:{port}"):
        with Client(address, retries=0, token="test-token") as client:
            assert client.server_info().workers


@pytest.mark.parametrize(
    "address", ["dns:///far.test:1", "dns://far.test/localhost:1", "ipv4:192.0.2.1:1,127.0.0.1:1", "unix:50051"]
)
def test_no_notation_lets_a_token_leave_this_machine_unencrypted(address):
    with pytest.raises(jaxlayout.InvalidInputError, match="unencrypted"):
        headers(address, None, "test-token")
