"""The problems of a batch, from JSON Lines or a folder, read one at a time."""

import functools
import hashlib
import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import jaxlayout
from jaxlayout.batch.items import Item, name_of
from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.json_files import parse_message
from jaxlayout.formats.lines import read_lines
from jaxlayout.formats.text import about, read_bytes
from jaxlayout.registry import family_named
from jaxlayout.v1 import problem_pb2
from jaxlayout_client.cli.batch_files import STANDARD_INPUT_NUMBER, Destination

STANDARD_INPUT = Path("-")


class InputRecord(NamedTuple):
    """One problem of the input, not yet parsed. Its digest tells a resumed batch that it is the same."""

    place: str
    digest: str
    parse: Callable[[], Item] | None
    name: str = ""

    def parsed(self) -> tuple[Item, "InputRecord"]:
        """The problem or its error, and the record with its name and without its text."""
        assert self.parse
        try:
            item = self.parse()
        except _NamedError as error:
            return error.cause, self._replace(parse=None, name=error.name)
        return item, self._replace(parse=None, name=name_of(item))


class _NamedError(Exception):
    def __init__(self, name: str, cause: InvalidInputError) -> None:
        self.name, self.cause = name, type(cause)(cause.field, cause.description)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class BatchInput:
    """`output` is left out of a folder, which may hold it."""

    def __init__(
        self, path: Path, output: Destination, *, format: str | None, family: str | None, encoding: str | None
    ) -> None:
        self.path = path
        self._format, self._family, self._encoding = format, family and family_named(family), encoding
        self._files: list[Path] | None = None
        self.count: int | None = None
        """Unknown for a pipe, which can be read only once."""
        if path != STANDARD_INPUT and path.is_dir():
            self._files = _files_in(path, output)
            self.count = len(self._files)
        elif format not in (None, "json"):
            raise InvalidInputError("--format", f"JSON Lines hold JSON; put {format} files in a folder")
        elif path != STANDARD_INPUT and (path.is_file() or not path.exists()):
            output.refuse([path])
            self.count = sum(1 for _ in self._lines())
        else:
            output.refuse([STANDARD_INPUT_NUMBER if path == STANDARD_INPUT else path])
            output.refuse_if_problems()
        if self.count == 0:
            raise InvalidInputError("", f"{path}: there is no problem in it")

    def __iter__(self) -> Iterator[InputRecord]:
        if self._files is None:
            for number, line in self._lines():
                text = line.strip() if isinstance(line, str) else str(line)
                yield InputRecord(
                    f"{self.path}:{number}",
                    _digest(text.encode(errors="replace")),
                    functools.partial(self._parse, line),
                )
            return
        for file in self._files:
            content = b""
            with suppress(InvalidInputError):
                content = read_bytes(file)
            yield InputRecord(str(file), _digest(content), functools.partial(self._read, file))

    def _lines(self) -> Iterator[tuple[int, str | InvalidInputError]]:
        with about(self.path):
            is_first = True
            for number, line in enumerate(
                read_lines(None if self.path == STANDARD_INPUT else self.path, self._encoding), 1
            ):
                if not isinstance(line, str) or line.strip():
                    if is_first and isinstance(line, str) and line.strip() in ("{", "["):
                        fault = "this JSON spans lines; give one problem a line, or a folder of files"
                        raise InvalidInputError("", fault)
                    is_first = False
                    yield number, line

    def _parse(self, line: str | InvalidInputError) -> Item:
        if isinstance(line, InvalidInputError):
            raise _NamedError("", line)
        try:
            message = parse_message(line, problem_pb2.Problem())
            if self._family and (held := message.WhichOneof("family")) not in (None, self._family):
                raise InvalidInputError("family", f"the line holds a {held} problem, not {self._family}")
        except InvalidInputError as error:
            # The record's place names the line.
            error.description = error.description.replace("at line 1, ", "at ").replace(
                "the file ends", "the line ends"
            )
            raise _NamedError(_name_in(line), error) from None
        return message

    def _read(self, file: Path) -> Item:
        try:
            problem = jaxlayout.read(file, format=self._format, family=self._family, encoding=self._encoding)
        except InvalidInputError as error:
            raise _NamedError(_stem(file), error) from None
        return replace(problem, name=_stem(file)) if not problem.name else problem


def _stem(file: Path) -> str:
    return os.fsencode(file.stem).decode(errors="replace")


def _name_in(line: str) -> str:
    """The name of a problem that is wrong in some other way."""
    with suppress(ValueError, RecursionError, TypeError, KeyError):
        if isinstance(name := json.loads(line)["name"], str):
            return name
    return ""


def _files_in(folder: Path, output: Destination) -> list[Path]:
    """By name, without hidden files and those that desktops and office programs leave behind."""
    try:
        files = sorted(file for file in folder.iterdir() if file.is_file())
    except OSError as error:
        raise InvalidInputError("", f"{folder}: can't read the folder: {error.strerror}") from None
    files = [
        file
        for file in files
        if not (file.name.startswith((".", "~$")) or file.name.lower() in ("thumbs.db", "desktop.ini"))
    ]
    for file in files:
        output.refuse_unless_results(file)
    return [file for file in files if not output.is_same(file)]
