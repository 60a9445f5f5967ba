"""Table 1 of Fujihara, Munesawa and Osaki (1999): the fastenings, their groups and their ratings."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Fastening(StrEnum):
    """The fastening that a facility undoes."""

    THREAD = "thread"
    CALKING = "calking"
    INSERTION = "insertion"
    PRESS_FITTING = "press_fitting"
    WELDING = "welding"
    SOLDERING = "soldering"
    ADHESIVE_BONDING = "adhesive_bonding"


@dataclass(frozen=True)
class FasteningRating:
    """How easy a facility's fastening is to make and to undo, from "A" (very easy) to "E"."""

    facility: str
    fastening: Fastening
    assembly: str
    disassembly: str


class Traits(NamedTuple):
    group: str
    assembly: str
    disassembly: str


TRAITS = {
    Fastening.THREAD: Traits("mechanical", "A", "A"),
    Fastening.CALKING: Traits("mechanical", "A", "E"),
    Fastening.INSERTION: Traits("mechanical", "B", "D"),
    Fastening.PRESS_FITTING: Traits("mechanical", "D", "B"),
    Fastening.WELDING: Traits("physical", "E", "D"),
    Fastening.SOLDERING: Traits("physical", "A", "A"),
    Fastening.ADHESIVE_BONDING: Traits("chemical", "B", "A"),
}
