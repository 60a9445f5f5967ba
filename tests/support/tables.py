"""Writes tables as files, and says what reading them gave."""

import csv
import warnings

import numpy as np
import xlsxwriter

import jaxlayout


class Merged:
    """A value whose cell is merged over so many rows and columns."""

    def __init__(self, value, rows=1, columns=1):
        self.value, self.rows, self.columns = value, rows, columns


def rows_of(text):
    """Rows from "a,b / 1,2"."""
    return [
        [_value(cell.strip()) for cell in line.split(",")] for line in f" {text} ".replace(" / ", " \n ").split("\n")
    ]


def _value(text):
    try:
        return float(text) if "." in text else int(text)
    except ValueError:
        return text


def write_csv(path, rows, delimiter=","):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows_of(rows) if isinstance(rows, str) else rows)
    return path


def write_xlsx(path, sheets):
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows_of(rows) if isinstance(rows, str) else rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, Merged):
                        sheet.merge_range(row, column, row + cell.rows - 1, column + cell.columns - 1, cell.value)
                    elif cell != "":
                        sheet.write(row, column, cell)
    return path


def read_noting(path, **options):
    """The problem, and its notes as one text."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", jaxlayout.InputWarning)
        problem = jaxlayout.read(path, **options)
    return problem, "\n".join(str(note.message) for note in notes)


def names_of(problem):
    return [each.name for each in getattr(problem, "facilities", None) or problem.machines]


def flows_of(problem):
    names = names_of(problem)
    return {(names[i], names[j]): float(problem._chart[i, j]) for i, j in np.argwhere(problem._chart)}
