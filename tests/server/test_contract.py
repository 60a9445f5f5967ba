"""proto/ as an outsider gets it."""

import shutil
import subprocess
import sys
from pathlib import Path

from google.protobuf import descriptor_pb2

PROTO = Path(__file__).parents[2] / "proto"


def test_proto_compiles_with_nothing_but_its_own_folder(tmp_path):
    copy = shutil.copytree(PROTO, tmp_path / "proto")
    # buf adds protobuf's own types to the path, as every protoc does, and nothing else.
    command = [Path(sys.executable).with_name("buf"), "build", "--path", "jaxlayout", "--output", "all.binpb"]
    subprocess.run(command, cwd=copy, check=True, timeout=120)
    files = descriptor_pb2.FileDescriptorSet.FromString((copy / "all.binpb").read_bytes()).file
    assert {service.name for file in files for service in file.service} == {
        "LayoutService",
        "JobService",
        "Operations",
    }
