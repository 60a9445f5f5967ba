"""The result lines of a batch, and taking up a file of them again."""

import json
import os
import sys
from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import Any, BinaryIO

import typer
from google.protobuf.json_format import MessageToDict

from jaxlayout.batch.items import BatchResult, error_to_message
from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.messages import solution_to_message
from jaxlayout_client.cli.batch_files import LINE_START
from jaxlayout_client.cli.batch_input import BatchInput, InputRecord
from jaxlayout_client.cli.locking import is_taken_by_another
from jaxlayout_client.cli.outcome import BROKEN_PIPE


class Outcome(StrEnum):
    SOLVED = "solved"
    NO_LAYOUT = "without a layout"
    BAD = "with bad input"
    FAILED = "failed"


def _outcome(line: dict[str, Any]) -> Outcome:
    if "error" in line:
        return Outcome.FAILED if line["error"]["kind"] == "BATCH_ERROR_KIND_INTERNAL" else Outcome.BAD
    return Outcome.SOLVED if line["status"] in ("STATUS_OPTIMAL", "STATUS_FEASIBLE") else Outcome.NO_LAYOUT


class BatchOutput:
    """Each line leaves the process whole before the next, so a kill can cut off only the last."""

    def __init__(self, path: Path | None, problems: BatchInput, *, resume: bool, overwrite: bool) -> None:
        self.tally: Counter[Outcome] = Counter()
        self._path = path
        self._digests: dict[int, str] = {}
        # The original stream, whose failure ends the batch: see streams.py.
        self._file: BinaryIO = (sys.__stdout__ or sys.stdout).buffer
        if resume and overwrite:
            raise InvalidInputError("", "give --resume or --overwrite, not both")
        if path is None:
            if resume:
                raise InvalidInputError("--resume", "needs --output")
            return
        try:
            has_content = path.is_file() and path.stat().st_size > 0
            self._file = path.open("a+b" if has_content else "ab")
            if path.is_file() and is_taken_by_another(self._file):
                raise InvalidInputError("--output", f"another batch is writing {path}")
            if has_content and resume:
                self._take_up(problems)
            elif has_content and overwrite:
                self._file.truncate(0)
            elif has_content:
                raise InvalidInputError("--output", f"{path} exists: add --resume or --overwrite")
        except OSError as error:
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> InvalidInputError:
        return InvalidInputError("--output", f"can't write {self._path or 'the results'}: {error.strerror}")

    def _take_up(self, problems: BatchInput) -> None:
        """Changes the file only once it is known to hold results of this input."""
        self._file.seek(0)
        whole, needs_line_end = 0, False
        for number, text in enumerate(self._file, 1):
            try:
                if text.strip():
                    line = json.loads(text)
                    outcome = _outcome(line)
                    self._digests[int(line["index"])] = line["digest"]
                    self.tally[outcome] += 1
            except (ValueError, KeyError, TypeError, RecursionError):
                # A power cut may leave zeros in place of the last bytes.
                if not text.endswith(b"\n") and LINE_START.startswith(text.rstrip(b"\0")[: len(LINE_START)]):
                    break
                raise InvalidInputError("--resume", f"{self._path}:{number} is not a result of a batch") from None
            whole, needs_line_end = whole + len(text), not text.endswith(b"\n")
        if problems.count is not None:
            for index, record in enumerate(problems):
                self.had(index, record)
            self.check_count(problems.count)
        self._file.truncate(whole)
        self._file.write(b"\n" * needs_line_end)

    def check_count(self, count: int) -> None:
        """Refuses an input that has fewer problems than an earlier run answered."""
        if (last := max(self._digests, default=-1)) >= count:
            raise InvalidInputError("--resume", f"{self._path} answers index {last}, which the input lacks")

    def had(self, index: int, record: InputRecord) -> bool:
        """Whether an earlier run answered this problem."""
        if self._digests.get(index, record.digest) != record.digest:
            fault = f"{self._path} answers another problem at index {index} than {record.place}"
            raise InvalidInputError("--resume", f"{fault}; the input has changed, so use a new output")
        return index in self._digests

    def write(self, index: int, record: InputRecord, result: BatchResult) -> None:
        line: dict[str, Any] = {"index": index, "name": record.name}
        if result.solution:
            line |= MessageToDict(solution_to_message(result.solution))
        elif result.error:
            line["error"] = {**MessageToDict(error_to_message(result.error)), "source": record.place}
        line["digest"] = record.digest
        try:
            self._file.write(json.dumps(line).encode() + b"\n")
            self._file.flush()
        except OSError as error:
            # What is left in the buffer would fail again on closing.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._file.fileno())
            raise (typer.Exit(BROKEN_PIPE) if isinstance(error, BrokenPipeError) else self._unwritable(error)) from None
        self.tally[_outcome(line)] += 1

    def close(self) -> None:
        if self._path:
            self._file.close()
