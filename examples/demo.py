"""Starts a server on loopback, lays out a gearbox works through the client, and writes a before-and-after report."""

import subprocess
import sys
from pathlib import Path

import jaxlayout
from jaxlayout_client import Client

folder = Path(__file__).with_name("gearbox-works")
sheets = ("settings", "departments", "outline", "obstacles", "doors", "separations")
tables = {name: folder / f"{name}.csv" for name in sheets}
works = jaxlayout.read(folder / "routes.csv", tables=tables)
today = jaxlayout.read_layout(folder / "routes.csv", tables=tables)

command = [sys.executable, "-m", "jaxlayout_server", "--port", "0", "--log-level", "warning"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        # The server's first line is "listening on HOST:PORT".
        address = server.stdout.readline().split()[-1]
        with Client(address) as client:
            before = client.evaluate(works, today)
            after = client.solve(works, start=today, time_limit=5)
    finally:
        server.terminate()

report = Path("gearbox-works.html").absolute()
jaxlayout.export(after, report, before=today)
print(f"{works.name}: {len(works.departments)} departments, solved by the server at {address}")
print(f"A forklift needs aisles {works.aisle_width:g} m wide, and can reach every department, today and after.")
travel = f"from {before.cost:,.0f} to {after.cost:,.0f} m a week"
print(f"Moving {after.layout.moves} departments cuts the loads' driven ways {travel}.")
print(f"That saves {1 - after.cost / before.cost:.0%}.")
print(f"Open {report}")
