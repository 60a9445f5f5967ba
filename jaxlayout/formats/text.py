"""The one place where the bytes of a text file become text."""

import codecs
import os
from pathlib import Path

import charset_normalizer

from jaxlayout.errors import InvalidInputError, LimitExceededError

MAX_FILE_BYTES = 256 * 2**20

PathLike = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: PathLike) -> bytes:
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            content = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InvalidInputError("", f"can't read the file: {error.strerror}") from None
    if too_large or len(content) > MAX_FILE_BYTES:
        raise LimitExceededError("", f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with "\\n" for every line end, and no byte-order mark."""
    encoding = encoding or _encoding_of(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InvalidInputError("encoding", f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        raise InvalidInputError("", f"the file is not valid {encoding} text: {error}") from None
    if "\0" in text:
        raise InvalidInputError("", "the file is not text")
    # Old DOS programs end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if b"\0" in content[:64]:
        return "utf-16-le" if content[1::2].count(0) >= content[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Windows-1252 if the text reads well in it. Other code pages can't be told apart from a few names."""
    if charset_normalizer.from_bytes(content, cp_isolation=["cp1252"]).best() and not _has_foreign_run(
        content
    ):
        return "cp1252"
    guess = charset_normalizer.from_bytes(content).best()
    hint = f", perhaps {guess.encoding}" if guess else ""
    raise InvalidInputError("", f"the file is not UTF-8{hint}: save it as UTF-8, or name its encoding")


def _has_foreign_run(content: bytes) -> bool:
    """Western words don't have four accented letters in a row; Cyrillic, Greek and Asian ones do."""
    return b"\1\1\1\1" in content.translate(bytes(128) + b"\1" * 128)
