"""Values as people read them. Control characters in users' names become visible text."""

import unicodedata
from typing import Any


def _is_visible(character: str) -> bool:
    # Spaces of any width and the two joiners are ordinary parts of names in many scripts.
    return character.isprintable() or unicodedata.category(character) == "Zs" or character in "\u200c\u200d"


def printable(text: str) -> str:
    return "".join(each if _is_visible(each) else each.encode("unicode_escape").decode() for each in text)


def amount(value: float) -> str:
    return f"{value:.0f}" if float(value).is_integer() and abs(value) < 1e16 else f"{value:.10g}"


def cell_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return f"({', '.join(map(cell_text, value))})"
    return "" if value is None else amount(value) if isinstance(value, float) else printable(str(value))
