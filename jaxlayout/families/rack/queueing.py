"""How busy the machines along a rack are (Lim and Hwang, appendix 1.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from jaxlayout.errors import InvalidInputError
from jaxlayout.model import checks
from jaxlayout.model.flow import Part


@dataclass(frozen=True)
class MachineLoad:
    """A machine's processing time over the period, and the chance that a load finds its port taken."""

    machine: str
    utilisation: float | None
    busy_probability: float


def machine_loads(
    given: dict[str, float | None], parts: Sequence[Part], period: float | None
) -> tuple[MachineLoad, ...]:
    """`given` has each machine's own busy probability, or None to work it out from an M/G/1 queue."""
    visits: dict[str, list[tuple[float, float]]] = {name: [] for name in given}
    untimed = set()
    for row, part in enumerate(parts):
        for stop, name in enumerate(part.route):
            if part.times and period:
                visits[name].append((part.loads, part.times[stop]))
            elif given[name] is not None:
                untimed.add(name)
            else:
                need = f"since part {checks.shown(part.name)} visits {name!r}, which has no busy probability"
                raise InvalidInputError("period" if part.times else f"flow.parts[{row}].times", f"is required, {need}")

    machines = []
    for row, (name, probability) in enumerate(given.items()):
        count = sum(loads for loads, _ in visits[name])
        utilisation = sum(loads * time for loads, time in visits[name]) / (period or 1)
        if utilisation >= 1:
            fault = f"{name!r} is overloaded: its work takes {utilisation:.4g} times the period"
            raise InvalidInputError(f"machines[{row}]", fault)
        if probability is None and count and period:
            # The chance that nothing arrives during a service.
            undisturbed = sum(loads * math.exp(-count * time / period) for loads, time in visits[name]) / count
            probability = max(0, 1 - (1 - utilisation) / undisturbed)
        machines.append(MachineLoad(name, utilisation if period and name not in untimed else None, probability or 0.0))
    return tuple(machines)
