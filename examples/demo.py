"""Starts a server on loopback, solves an example through the client, and stops the server."""

import subprocess
import sys
from pathlib import Path

import jaxlayout
from jaxlayout_client import Client

command = [sys.executable, "-m", "jaxlayout_server", "--port", "0"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        # The server's first line is "listening on HOST:PORT".
        address = server.stdout.readline().split()[-1]
        problem = jaxlayout.read(Path(__file__).with_name("plant-handling.json"))
        with Client(address) as client:
            solution = client.solve(problem, time_limit=2)
    finally:
        server.terminate()

print(f"{solution.name}, solved by the server at {address}")
for placement in solution.layout.placements:
    print(f"  {placement.facility:<12}{placement.location}")
print(f"cost {solution.cost:g}, {solution.status}")
