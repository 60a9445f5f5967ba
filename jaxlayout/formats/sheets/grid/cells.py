"""The cells of a table, and what they mean as text and as numbers."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from jaxlayout.errors import InvalidInputError
from jaxlayout.model import checks

DECIMAL_MARKS = (".", ",")
_DASHES = "-\u2010\u2011–—−"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_ERROR_VALUE = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:\d+|an error value|a formula without a saved result")
_CURRENCY = re.compile(r"^(?:[$€£¥₹]|EUR|USD|GBP|CHF)(?=.*\d)|(?<=[\d\s])(?:[$€£¥₹]|EUR|USD|GBP|CHF)$")


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    # The second form of grouping is the Indian one, as in 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+|[1-9]\d?(?:{grouping}\d\d)+{grouping}\d{{3}}"
    return re.compile(rf"[-+]?(?=.*\d)(?:{grouped}|\d*)(?:{decimal}\d*)?(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBERS = {".": _pattern(r"\.", "[, '\u2019]"), ",": _pattern(",", "[. '\u2019]")}


@functools.lru_cache(2**12)
def readings(text: str) -> dict[str, float]:
    """The number that the text is, under each decimal mark that makes it one."""
    if text.isascii() and text.isdigit():
        return dict.fromkeys(DECIMAL_MARKS, float(text))
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    found = {}
    for mark, pattern in _NUMBERS.items():
        if pattern.fullmatch(text):
            plain = re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", ".")
            if re.search(r"^[-+]?\.?\d", plain):
                found[mark] = float(plain)
    return found


@functools.lru_cache(2**12)
def key(text: str) -> str:
    """A heading without its case, spaces, punctuation and any unit in brackets."""
    text = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKC", text))
    return "".join(filter(str.isalnum, text.casefold()))


@functools.lru_cache(2**12)
def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def cleaned(text: str) -> str:
    return (text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))).strip()


Range = tuple[int, int, int, int]
"""The first row and column, and the last."""


@dataclass
class Origin:
    """The sheet that cells come from."""

    file: str
    sheet: str | None
    decimal: str | None = None
    has_cells: bool = True
    usual_decimal: str | None = None
    """The mark to assume where the numbers don't tell."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """The column that the caller named for each folded heading."""
    is_further: bool = False
    """Whether the file is another than the problem's own."""
    merged: Sequence[Range] = ()
    hidden_rows: Set[int] = frozenset()
    hidden_columns: Set[int] = frozenset()

    @property
    def label(self) -> str:
        file = Path(self.file).name
        return file if self.sheet is None else f"sheet {self.sheet!r}" + f" of {file}" * self.is_further

    def settle(self, cells: Iterable["SheetCell"]) -> None:
        """Takes the decimal mark that some of these numbers need, unless others need the other one."""
        texts = {cell.value for cell in cells if isinstance(cell.value, str)}
        needed = {next(iter(found)) for text in texts if len(found := readings(text)) == 1}
        self.decimal = self.decimal or (needed.pop() if len(needed) == 1 else self.usual_decimal)

    def error(self, place: str, fault: str) -> InvalidInputError:
        sheet = "" if self.sheet is None else f"sheet {self.sheet!r}"
        error = InvalidInputError(", ".join(filter(None, (sheet, place))), fault)
        error.source = self.file
        return error


@dataclass(slots=True)
class SheetCell:
    origin: Origin
    row: int
    column: int
    value: Any
    """Text without the space around it, or what a workbook holds: a number, a date, true or false."""
    cover: "SheetCell | None" = None
    """The cell to the left that is merged over this one. A value counts here too, but a title or a heading doesn't."""

    @classmethod
    def of(cls, origin: Origin, row: int, column: int, value: Any) -> "SheetCell":
        return cls(origin, row, column, cleaned(value) if isinstance(value, str) else value)

    @property
    def address(self) -> str:
        return f"cell {xl_rowcol_to_cell(self.row, self.column)}"

    def error(self, fault: str) -> InvalidInputError:
        return self.origin.error(self.address if self.origin.has_cells else "", fault)

    def holding(self, value: str) -> "SheetCell":
        """A part of this cell's text, which errors still place here."""
        return SheetCell.of(self.origin, self.row, self.column, value)

    @property
    def is_blank(self) -> bool:
        """Empty, or a dash."""
        return type(self.value) is str and not self.value.strip(_DASHES)

    @property
    def is_number(self) -> bool:
        return bool(readings(self.value)) if isinstance(self.value, str) else type(self.value) in (int, float)

    @property
    def text(self) -> str:
        return f"{self.value:.15g}" if isinstance(self.value, float) else str(self.value)

    def name(self) -> str:
        if not (isinstance(self.value, str) or self.is_number):
            raise self.error(f"must be a name, but holds {self.text}; format the column as text")
        if self.is_blank:
            raise self.error("needs a name")
        if self.is_error:
            raise self.error(f"must be a name, but holds {self.text}")
        return self.text

    def number(self) -> float:
        if type(self.value) is float:
            return self.value
        if not isinstance(self.value, str) and self.is_number:
            return float(self.value)
        if not (found := readings(self.text)):
            raise self.error("needs a number" if self.is_blank else f"{checks.shown(self.text)} is not a number")
        if self.origin.decimal in found:
            return found[self.origin.decimal]
        if self.origin.decimal:
            raise self.error(f"{self.text!r} is not a number with the decimal mark {self.origin.decimal!r}")
        if len(set(found.values())) > 1:
            either = " or ".join(f"{each:.15g}" for each in found.values())
            raise self.error(f"{self.text!r} may be {either}: name the decimal mark, as with --decimal ','")
        return next(iter(found.values()))

    def amount(self) -> float:
        """A number that is finite and not negative."""
        value = self.number()
        if not 0 <= value <= checks.LARGEST_VALUE:
            raise self.error(f"must be from 0 to {checks.LARGEST_VALUE:g}, got {self.text}")
        return value

    def without_currency(self) -> "SheetCell":
        """A spreadsheet saves "$1,200.00" as it shows it, in a CSV file."""
        return self.holding(_CURRENCY.sub("", self.value)) if isinstance(self.value, str) else self

    @property
    def is_error(self) -> bool:
        return bool(_ERROR_VALUE.fullmatch(self.text))

    def whole(self) -> int:
        value = self.number()
        if not (value.is_integer() and abs(value) < 2**31):
            raise self.error(f"must be a whole number, got {self.text}")
        return int(value)

    def share(self) -> float:
        """A number, or a percentage."""
        return self.holding(self.text[:-1]).number() / 100 if self.text.endswith("%") else self.number()

    def points(self) -> list[tuple["SheetCell", "SheetCell"]]:
        """Pairs such as "0 0; 20 0" or "(0, 0) (20, 0)"."""
        pairs = []
        for part in filter(str.strip, re.split(r"[;()\n]", re.sub(r"\)\s*,", ")", self.text))):
            words = [word.rstrip(",") for word in part.split()]
            if len(words := words if len(words) > 1 else words[0].split(",")) != 2:
                raise self.error(f"{checks.shown(part.strip())} is not a point; write points as in '0 0; 20 0'")
            pairs.append((self.holding(words[0]), self.holding(words[1])))
        return pairs


Row = list[SheetCell]


def lone_text(row: Row) -> str:
    """The text of a row that has only one cell."""
    found = None
    for cell in row:
        if cell.value != "":
            if found:
                return ""
            found = cell
    return found.text if found else ""


def first_filled(row: Row) -> SheetCell:
    return next(cell for cell in row if cell.value != "")


def listed(items: Iterable[object], most: int = 6) -> str:
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def rows_named(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(number + 1 for number in numbers)}"


@dataclass(eq=False)
class Sheet:
    """A whole sheet, or one of the tables on it."""

    origin: Origin
    rows: list[Row]
    """All of equal length. Empty rows are left out."""
    part: str = ""
    """The range of a table that shares its sheet."""
    fault: InvalidInputError | None = None
    """Why it has no rows. That matters only if it is used."""

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.origin.label, self.part)))

    def error(self, fault: str) -> InvalidInputError:
        return self.origin.error(self.part, fault)
