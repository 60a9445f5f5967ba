"""Loads a DXF file of any version, as text or binary."""

import codecs
import io
import logging
import re
from typing import Any

from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.filemanagement import dxf_stream_info
from ezdxf.lldxf.tagger import binary_tags_loader

from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.formats.account import note
from jaxlayout.formats.sheets.grid.cells import Origin

MAX_BYTES = 64 * 2**20
_BINARY_MARK = b"AutoCAD Binary DXF"

# What matters of ezdxf's warnings, the reader says in its own words.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def refuse_dwg(content: bytes) -> None:
    if re.match(rb"AC\d\.?\d", content):
        how = "save it as DXF in your CAD program (SAVEAS or DXFOUT), or convert it with the free ODA File Converter"
        raise InvalidInputError("", f"this is a DWG file, which we can't read: {how}")


def load(content: bytes, origin: Origin, encoding: str | None) -> Drawing:
    refuse_dwg(content)
    if len(content) > MAX_BYTES:
        fault = f"the drawing is larger than the limit of {MAX_BYTES >> 20} MiB: save only the layers of the plan"
        raise LimitExceededError("", fault)
    is_binary = content.startswith(_BINARY_MARK)
    # A text editor may have saved it as UTF-16, and some programs pad their lines.
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content, encoding = content.decode("utf-16", errors="replace").encode(), None
    if not is_binary and re.search(rb"SECTION[ \t]+\r?\n", content[:65536]):
        content = b"\n".join(line.rstrip() for line in content.splitlines()) + b"\n"
    if not is_binary and not re.search(rb"(?m)^(\xef\xbb\xbf)? *0\s+SECTION\s", content[:65536]):
        raise InvalidInputError("", "this is no DXF file" if content.strip() else "the file is empty")
    if b"EOF" not in content[-4096:]:
        raise InvalidInputError("", "the drawing is cut off: it lacks the EOF that ends a DXF file")
    text = None if is_binary else _decoded(content.removeprefix(b"\xef\xbb\xbf"), origin, encoding)
    # A damaged file makes ezdxf raise errors of nearly any kind.
    try:
        tags: Any = binary_tags_loader(content) if text is None else None
        return Drawing.load(tags) if text is None else Drawing.read(io.StringIO(text, newline=None))
    except Exception as error:
        damage = f"the drawing is damaged ({str(error).strip()[:200] or type(error).__name__})"
    try:
        drawing, _ = recover.read(io.BytesIO(content))
    except Exception:
        raise InvalidInputError("", damage) from None
    note(origin.error("", f"{damage}, and was repaired: check that nothing is missing"))
    return drawing


def _decoded(content: bytes, origin: Origin, encoding: str | None) -> str:
    """From 2007 on, a file is UTF-8. An older one names its code page, though some programs write UTF-8 there too."""
    try:
        declared = dxf_stream_info(io.StringIO(content[: 2**20].decode("latin-1"), newline=None)).encoding
    except Exception:
        declared = "cp1252"
    for each in [encoding] if encoding else ["utf-8", declared]:
        try:
            return content.decode(each)
        except LookupError:
            raise InvalidInputError("encoding", f"unknown encoding {each!r}") from None
        except UnicodeError:
            continue
    fault = f"the drawing is not valid {encoding or declared} text, so names may be garbled; --encoding names another"
    note(origin.error("", fault))
    return content.decode(encoding or "cp1252", errors="replace")
