"""Starts a server on loopback, lays out a gearbox works through the client, and writes a before-and-after report."""

import subprocess
import sys
from pathlib import Path

import jaxlayout
from jaxlayout_client import Client

folder = Path(__file__).with_name("gearbox-works")
tables = {
    "family": "plant",
    "tables": {"facilities": folder / "facilities.csv", "locations": folder / "locations.csv"},
    "settings": {"name": "Gearbox works"},
}
plant = jaxlayout.read(folder / "routes.csv", **tables)
today = jaxlayout.read_layout(folder / "routes.csv", **tables)

command = [sys.executable, "-m", "jaxlayout_server", "--port", "0", "--log-level", "warning"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        # The server's first line is "listening on HOST:PORT".
        address = server.stdout.readline().split()[-1]
        with Client(address) as client:
            before = client.evaluate(plant, today)
            after = client.solve(plant, start=today, time_limit=2)
    finally:
        server.terminate()

report = Path("gearbox-works.html").absolute()
jaxlayout.export(after, report, before=today)
print(f"{plant.name}: {len(plant.facilities)} departments, solved by the server at {address}")
saving = 1 - after.cost / before.cost
print(f"The new layout costs {after.cost:.0f} and today's {before.cost:.0f}, so it saves {saving:.0%}.")
print(f"Open {report}")
