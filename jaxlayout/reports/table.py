"""A table, for any medium to show."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from jaxlayout.reports.words import column_texts


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    total: Sequence[Any] = ()

    def texts(self, most: int | None = None) -> list[tuple[str, ...]]:
        """The first rows and then any total, for people to read."""
        rows = [*self.rows[:most], *filter(None, [self.total])]
        return list(zip(*(column_texts(column) for column in zip(*rows, strict=True)), strict=True))

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds only figures."""
        return [all(_is_figure(row[at]) for row in self.rows) for at in range(len(self.header))]


def _is_figure(value: Any) -> bool:
    if isinstance(value, str):
        return bool(re.fullmatch(r"([+−-]?[\d.,]+%?)?", value))
    return value is None or (isinstance(value, int | float) and not isinstance(value, bool))
