"""The one place where the bytes of a text file become text."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import charset_normalizer

from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.formats.account import note

MAX_FILE_BYTES = 256 * 2**20

DRAWING_ENDINGS = (".dxf", ".dwg")

PathLike = str | os.PathLike[str]

ZIP_MARK, _OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# UTF-32 comes first because its little-endian mark begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Names the file in any input error raised in the block."""
    try:
        yield
    except InvalidInputError as error:
        error.source = error.source or str(path)
        raise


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


def file_and_sheet(given: PathLike) -> tuple[str, str]:
    """The two parts of FILE#SHEET. Either may hold a # itself, so the longest name that is a file wins."""
    text = os.fspath(given)
    marks = [len(text), *(at for at in reversed(range(len(text))) if text[at] == "#")]
    at = next((at for at in marks if not at or os.path.exists(text[:at])), marks[-1])  # noqa: PTH110 (it never raises)
    return text[:at], text[at + 1 :]


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MARK, _OLD_EXCEL_MARK))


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
        raise InvalidInputError("", "the file is not text: it has a zero byte")
    # Old DOS programs end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if content[:64].count(0) > 3:
        return "utf-16-le" if content[1::2].count(0) >= content[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        valid = content.decode(errors="ignore")
        if sum(not each.isascii() for each in valid) > 2 * (len(content) - len(valid.encode())):
            line = content.count(b"\n", 0, error.start) + 1
            raise InvalidInputError(f"line {line}", "has a stray byte in what is otherwise UTF-8") from None
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Windows-1252 if the text reads well in it. A few names are too little to tell other code pages apart."""
    # Western words don't have four accented letters in a row; Cyrillic, Greek and Asian ones do.
    is_foreign = re.search(rb"[\x80-\xff]{4}", content)
    if is_foreign or not charset_normalizer.from_bytes(content, threshold=0.5, cp_isolation=["cp1252"]).best():
        fault = (
            "the file is neither UTF-8 nor Western: save it as UTF-8, or name its code page, as with --encoding cp1251"
        )
        raise InvalidInputError("", fault)
    word = next(each for each in re.findall(rb"[\w\x80-\xff]+", content) if not each.isascii())
    sample = word[:40].decode("cp1252", errors="replace")
    note(InvalidInputError("", f"a file was read as Windows-1252; if {sample!r} looks wrong, name its encoding"))
    return "cp1252"
