"""The lines and texts of a drawing's model space, seen from above, with all blocks in their places."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from ezdxf import path
from ezdxf.document import Drawing
from ezdxf.lldxf.encoding import decode_mif_to_unicode
from ezdxf.math import Vec3
from ezdxf.tools.text import plain_mtext, plain_text

from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.formats.drawings.options import APPLICATION, Role
from jaxlayout.model.arrays import Floats

# Lines and texts in all, with those of a block counted for each insert.
MAX_ITEMS = 500_000
MAX_DEPTH = 32
LARGEST = 1e15
# An arc becomes at least so many straight pieces for each quarter turn.
ARC_PIECES = 8
_CURVES = ("ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_REMARKS = ("DIMENSION", "ARC_DIMENSION", "LEADER", "ATTDEF", "WIPEOUT", "VIEWPORT", "XLINE", "RAY")


class Stroke(NamedTuple):
    layer: str
    points: Floats  # [point, axis]
    """A closed one ends on its first."""
    is_curved: bool = False
    is_fill: bool = False
    tag: str = ""
    """What one of our own drawings says of it."""


def _unescaped(text: str) -> str:
    """A character that a file's code page lacks is written as \\U+00E4, by some programs as \\xe4, or as \\M+."""
    text = re.sub(r"\\x([a-f][0-9a-f])", lambda code: chr(int(code[1], 16)), text)
    return re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), decode_mif_to_unicode(text))


class DrawnText(NamedTuple):
    layer: str
    x: float
    y: float
    raw: str
    is_formatted: bool

    def lines(self) -> list[str]:
        if self.is_formatted:
            plain = str(plain_mtext(_unescaped(self.raw).replace("\\~", " ")))
        else:
            # %%% is a percent sign, which ezdxf doesn't know.
            plain = _unescaped("%".join(plain_text(part) for part in self.raw.split("%%%")))
        # A character past the first 65,536 is written as two codes.
        plain = plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        return [" ".join(line.split()) for line in plain.splitlines() if line.strip()]


@dataclass
class Items:
    strokes: list[Stroke] = field(default_factory=list)
    texts: list[DrawnText] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.strokes) + len(self.texts)


class Collector:
    """Lines count only on the layers with a role, and texts on every layer that shows."""

    def __init__(self, drawing: Drawing, roles: Mapping[str, Role]) -> None:
        self.drawing, self.roles = drawing, roles
        hidden = {each.dxf.name.casefold() for each in drawing.layers if each.is_off() or each.is_frozen()}
        self.hidden = hidden - {layer.casefold() for layer in roles}
        self.frozen = {each.dxf.name.casefold() for each in drawing.layers if each.is_frozen()} & self.hidden
        """These hide all of a block that is inserted on them, whatever the layers within it."""
        self.unread: dict[str, None] = {}
        """What may belong to the plan, and can't be read."""
        self._blocks: dict[tuple[str, str], Items] = {}
        self._made = 0

    def items(self, entities: Iterable[Any], inherited: str = "0", within: tuple[str, ...] = ()) -> Items:
        """In a block, what is on layer 0 belongs to the layer of the insert."""
        found = Items()
        for entity in entities:
            kind, layer = entity.dxftype(), entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
            layer = inherited if layer == "0" else layer
            if kind == "INSERT":
                self._insert(found, entity, layer, within)
            elif kind in ("TEXT", "MTEXT"):
                self._text(found, entity, layer)
            elif layer in self.roles and not entity.dxf.get("invisible"):
                if (strokes := _strokes(entity, kind, layer)) is not None:
                    found.strokes += [each for each in strokes if len(each.points)]
                elif kind not in _REMARKS:
                    self.unread[f"{kind} on layer {layer}"] = None
        return found

    def _text(self, found: Items, entity: Any, layer: str) -> None:
        if layer.casefold() in self.hidden or entity.dxf.invisible:
            return
        if entity.dxftype() == "MTEXT":
            found.texts.append(DrawnText(layer, entity.dxf.insert.x, entity.dxf.insert.y, entity.text, True))
            return
        dxf = entity.dxf
        point = Vec3(dxf.align_point if (dxf.halign or dxf.valign) and dxf.hasattr("align_point") else dxf.insert)
        if dxf.halign in (3, 5):
            point = point.lerp(dxf.insert)
        elif not (dxf.halign or dxf.valign):
            # The corner where a text begins often lies on a wall, so take a point within its first letter.
            point += Vec3(0.4, 0.4).rotate_deg(dxf.rotation) * dxf.height
        point = entity.ocs().to_wcs(point) if dxf.hasattr("extrusion") else point
        found.texts.append(DrawnText(layer, point.x, point.y, dxf.text, False))

    def _insert(self, found: Items, insert: Any, layer: str, within: tuple[str, ...]) -> None:
        if insert.dxf.invisible or layer.casefold() in self.frozen:
            return
        for attribute in insert.attribs:
            if not attribute.is_invisible:
                self._text(found, attribute, layer if attribute.dxf.layer == "0" else attribute.dxf.layer)
        name = insert.dxf.name
        if name in within or len(within) > MAX_DEPTH:
            raise InvalidInputError("", f"the block {name!r} holds itself, or blocks more than {MAX_DEPTH} deep")
        if (block := self.drawing.blocks.get(name)) is None or (block.block is not None and block.block.is_xref):
            self.unread[f"the block {name!r}, which is in another file"] = None
            return
        if (name, layer) not in self._blocks:
            self._blocks[name, layer] = self.items(block, layer, (*within, name))
        if not (content := self._blocks[name, layer]):
            return
        self._made += len(content) * insert.mcount
        if self._made > MAX_ITEMS:
            raise LimitExceededError("", f"the drawing's blocks come to more than the limit of {MAX_ITEMS} entities")
        for each in insert.multi_insert() if insert.mcount > 1 else [insert]:
            matrix = np.array(list(each.matrix44())).reshape(4, 4)
            turn, shift = matrix[:2, :2], matrix[3, :2]
            found.strokes += [stroke._replace(points=stroke.points @ turn + shift) for stroke in content.strokes]
            for text in content.texts:
                x, y = (np.array([text.x, text.y]) @ turn + shift).tolist()
                found.texts.append(text._replace(x=x, y=y))


def _strokes(entity: Any, kind: str, layer: str) -> list[Stroke] | None:
    """None for an entity that has no lines that we know."""

    def stroke(points: Iterable[Any], is_curved: bool = False, is_fill: bool = False) -> Stroke:
        tag = "".join(each.value for each in entity.get_xdata(APPLICATION)) if entity.has_xdata(APPLICATION) else ""
        return Stroke(layer, np.array([(each.x, each.y) for each in points]), is_curved, is_fill, tag)

    def flattened(course: path.Path, is_fill: bool = False) -> Stroke:
        # Flattening would never end on a number that is not sound. The points themselves are refused later.
        if not all(abs(value) < LARGEST for each in course.control_vertices() for value in each.xyz):
            return stroke([Vec3(np.nan, np.nan)])
        return stroke(course.flattening(np.inf, ARC_PIECES), course.has_curves, is_fill)

    if kind == "LINE":
        return [stroke((entity.dxf.start, entity.dxf.end))]
    if kind == "POINT":
        return [stroke([entity.dxf.location])]
    if kind == "LWPOLYLINE" and not entity.has_arc:
        points = list(entity.vertices_in_wcs())
        return [stroke(points + points[: entity.closed])]
    if kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline):
        return None
    if kind in ("LWPOLYLINE", "POLYLINE", *_CURVES):
        return [flattened(path.make_path(entity))]
    if kind in ("SOLID", "TRACE", "3DFACE"):
        return [flattened(path.make_path(entity), is_fill=True)]
    if kind in ("HATCH", "MPOLYGON"):
        return [flattened(each, is_fill=True) for each in path.from_hatch(entity)]
    if kind == "MLINE":
        points = entity.get_locations()
        return [stroke(points + points[: entity.is_closed])]
    return None
