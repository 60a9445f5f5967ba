"""Values as people read them. Control characters in users' names become visible text."""

import math
import unicodedata
from collections.abc import Sequence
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


def figure(value: float) -> str:
    """With thousands separators, and about four digits or the whole part."""
    size = abs(value)
    if size >= 1e15 or 0 < size < 1e-4:
        return f"{value:.4g}".replace("-", "−")
    decimals = max(0, 3 - math.floor(math.log10(size))) if size else 0
    # Halves go up, as in a spreadsheet.
    text = f"{math.nextafter(size, math.inf) if size else 0:,.{decimals}f}"
    return "−" * bool(value < 0) + (text.rstrip("0").rstrip(".") if decimals else text)


def readable(value: Any) -> str:
    """Like `cell_text`, for eyes and not for programs."""
    if isinstance(value, tuple):
        return f"({', '.join(map(readable, value))})"
    return figure(value) if isinstance(value, int | float) and not isinstance(value, bool) else cell_text(value)


def column_texts(values: Sequence[Any]) -> list[str]:
    """Like `readable`, but the fractions among them get the same decimals, so that they line up."""
    sizes = sorted(abs(each) for each in values if isinstance(each, float))
    # A solver leaves such as 1e-7 where it means 0.
    sizes = [each for each in sizes if each > 1e-7 * sizes[-1]]
    if not sizes or not 1e-4 <= (usual := sizes[len(sizes) // 2]) < 1e12:
        return [readable(each) for each in values]
    decimals = max(0, 3 - math.floor(math.log10(usual)))
    while decimals and all(round(each, decimals) == round(each, decimals - 1) for each in sizes):
        decimals -= 1

    def text(value: Any) -> str:
        if not isinstance(value, float) or (abs(value) >= sizes[0] and round(value, decimals) == 0):
            return readable(value)
        return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")

    return [text(each) for each in values]


def percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def some_of(names: Sequence[str], most: int = 6) -> str:
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
