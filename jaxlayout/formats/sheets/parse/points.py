"""The points in a cell, where a comma may part x from y or be the decimal mark."""

import re
from itertools import pairwise

from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.grid.cells import SheetCell
from jaxlayout.model import checks

_PAIR = re.compile(r"[-+]?[\d.]+,[-+]?[\d.]+")


def several_points(cell: SheetCell, *, are_whole: bool) -> list[tuple[SheetCell, SheetCell]]:
    """Those of a line or an outline, which CAD programs write as "0,0 30,0 30,10"."""
    runs = [part.split() for part in re.split(r"[;\n]", cell.text) if part.strip()]
    words = [word for run in runs for word in run]
    if len(words) == len(runs) or not all(map(_PAIR.fullmatch, words)):
        return cell.points()
    could_be_decimals = len(runs) > 1 and all(len(run) == 2 for run in runs) and not re.search(r"\.|,[-+]", cell.text)
    if could_be_decimals and not are_whole and cell.origin.decimal != ".":
        fractions = [word.partition(",")[2] for word in words]
        # Who writes 30,10 for 30.1 gives each number two decimals.
        is_odd = len(set(map(len, fractions))) > 1 and any(len(each) > 1 and each[-1] == "0" for each in fractions)
        are_decimals = cell.origin.decimal == "," or not is_odd
        if is_odd or cell.origin.decimal is None:
            meaning = "decimal marks" if are_decimals else "what parts x from y"
            fault = f"the commas in {checks.shown(cell.text)} are taken for {meaning}"
            note(cell.error(f"{fault}; points such as '0 0; 20.5 0' leave no doubt"))
        if are_decimals:
            return cell.points()
    for run, following in pairwise(runs):
        if len(run) > 1 and len(following) > 1 and run[-1] != following[0]:
            raise cell.error(f"the lines in {checks.shown(cell.text)} don't join; write one, as in '0 0; 20 0; 20 10'")
    return cell.holding(";".join(word for last, word in pairwise(["", *words]) if word != last)).points()
