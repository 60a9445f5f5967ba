"""Reads a text file of any length line by line, in the encodings of `text.decode`."""

import codecs
import io
import sys
from collections.abc import Iterator
from pathlib import Path

from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.formats.text import MAX_FILE_BYTES, _encoding_of, decode


def read_lines(path: Path | None, encoding: str | None = None) -> Iterator[str | InvalidInputError]:
    """Each line of the file or of standard input, or the error that spoils that line alone."""
    try:
        # Not sys.stdin itself, whose lock a waiting thread would hold when the interpreter ends.
        with open(sys.stdin.fileno() if path is None else path, "rb", closefd=path is not None) as file:
            wide = _wide_encoding(file.peek(64)[:64], encoding)
            # Latin-1 keeps each byte, so that every line is decoded by itself.
            text = io.TextIOWrapper(file, wide or "latin-1", errors="surrogatepass" if wide else "strict")
            while line := text.readline(MAX_FILE_BYTES):
                if len(line) < MAX_FILE_BYTES or line.endswith("\n"):
                    yield _decoded(line, wide, encoding)
                    continue
                while (rest := text.readline(2**20)) and not rest.endswith("\n"):
                    pass
                yield LimitExceededError("", f"the line is longer than the limit of {MAX_FILE_BYTES >> 20} MiB")
    except OSError as error:
        raise InvalidInputError("", f"can't read the file: {error.strerror}") from None
    except UnicodeError as error:
        raise InvalidInputError("", f"the file is not valid {wide} text: {error}") from None


def _wide_encoding(start: bytes, encoding: str | None) -> str | None:
    """The file's encoding if it is UTF-16 or UTF-32, in which a line doesn't end at a byte 10."""
    try:
        name = codecs.lookup(encoding or _encoding_of(start)).name
    except LookupError:
        raise InvalidInputError("encoding", f"unknown encoding {encoding!r}") from None
    except InvalidInputError:
        return None
    return name if name.startswith(("utf-16", "utf-32")) else None


def _decoded(line: str, wide: str | None, encoding: str | None) -> str | InvalidInputError:
    try:
        if wide:
            return decode(line.encode(errors="surrogatepass"), "utf-8")
        return decode(line.encode("latin-1"), encoding or ("utf-8" if line.isascii() else None))
    except InvalidInputError as error:
        return InvalidInputError(error.field, error.description.replace("the file", "the line"))
