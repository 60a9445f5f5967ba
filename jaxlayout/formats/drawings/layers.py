"""What a drawing has on its layers. Positions in messages are the drawing's own, to look up in CAD."""

import base64
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from jaxlayout.errors import InvalidInputError, LimitExceededError
from jaxlayout.formats.account import left_out, note
from jaxlayout.formats.drawings import measures
from jaxlayout.formats.drawings.document import load
from jaxlayout.formats.drawings.entities import LARGEST, Collector, Stroke
from jaxlayout.formats.drawings.options import APPLICATION, DIMENSIONS, FIGURES, RECENT_ROLES, Options, Role
from jaxlayout.formats.drawings.shapes import is_closed
from jaxlayout.formats.sheets.grid.cells import Origin, SheetCell, key, listed
from jaxlayout.model.arrays import Floats

# On the plan's layers. Finding the outlines among more would take minutes.
MAX_STROKES = 20_000
OUTLINES = (Role.DEPARTMENTS, Role.FIXED)


class Layers:
    """The strokes of the layers that have a role, and all texts, in the drawing's own coordinates."""

    def __init__(self, content: bytes, file: str, options: Options, encoding: str | None) -> None:
        self.origin, self.options = Origin(file, None, has_cells=False), options
        self.drawing = drawing = load(content, self.origin, encoding)
        self.code = code if (code := drawing.header.get("$INSUNITS", 0)) in range(25) else 0
        variables = {name.removeprefix(f"{APPLICATION}_"): value for name, value in drawing.header.custom_vars}
        self.own = measures.own_frame(variables, self.code)
        entities = (each for block in drawing.blocks for each in block if each.dxf.is_supported("layer"))
        layers = sorted({each.dxf.layer for each in entities} | {each.dxf.name for each in drawing.layers})
        self.roles = options.roles(layers, is_ours=APPLICATION in drawing.appids)
        collector = Collector(drawing, self.roles)
        try:
            items = collector.items(drawing.modelspace())
        except InvalidInputError:
            raise
        except Exception as error:
            raise InvalidInputError("", f"the drawing has a damaged entity ({error!r:.200})") from None
        if collector.unread:
            self._note(
                f"can't read, and so leaves out: {listed(collector.unread)}; explode or bind what is of the plan"
            )
        figures = (FIGURES, DIMENSIONS) if APPLICATION in drawing.appids else ()
        self.texts = [each for each in items.texts if each.layer not in figures]
        self.layers, self.strokes = layers, items.strokes

    def stored_layout(self) -> bytes:
        """The message that one of our drawings holds."""
        record: Any = self.drawing.rootdict.get(APPLICATION)
        return base64.b64decode("".join(str(each.value) for each in getattr(record, "tags", ())))

    def _keep(self, wanted: Collection[str]) -> None:
        strokes, layers = [each for each in self.strokes if self.roles[each.layer] in wanted], self.layers
        for layer in sorted({each.layer for each in self.strokes} - {each.layer for each in strokes}):
            left_out(f"the layer {layer} of {self.origin.label}")
            if self.roles[layer] is Role.AISLES and Role.MAIN_AISLES in wanted:
                how = "to keep aisles free, draw their outlines, and name that layer with --set main_aisles_layer=NAME"
                self._note(f"the layer {layer} is not used here; {how}")
        for role, layer in product((each for each in RECENT_ROLES if each in wanted), layers):
            if key(layer) == key(role) and layer not in self.roles and role not in self.options.layers:
                self._note(f"the layer {layer} is not used; to read it, add --set '{role}_layer={layer}'")
        if len(strokes) > MAX_STROKES:
            raise LimitExceededError(
                "", f"the plan's layers have {len(strokes)} lines, past the limit of {MAX_STROKES}"
            )
        if not strokes:
            usual, has = ", ".join(role.upper() for role in wanted), listed(layers, 40)
            how = "name yours, as with --set departments_layer=ROOMS"
            raise InvalidInputError("", f"nothing is drawn on the layers {usual}: {how}. The drawing has {has}")
        for stroke in strokes:
            if not (np.abs(stroke.points) < LARGEST).all():
                raise InvalidInputError(f"layer {stroke.layer}", "a line has a coordinate that is no sound number")
        self.strokes = self._levelled(strokes)

    def _note(self, text: str) -> None:
        note(self.origin.error("", text))

    def _levelled(self, strokes: list[Stroke]) -> list[Stroke]:
        for roles in ([Role.BUILDING], OUTLINES, list(Role)):
            if points := [each.points for each in strokes if self.roles[each.layer] in roles]:
                self.size = float(np.ptp(np.vstack(points), axis=0).max()) or 1.0
                break
        # In our own drawings, walls that nearly agree are meant as they are, unless someone has moved one off level.
        walls = (each for each in strokes if is_closed(each) and not each.is_fill)
        is_exact = self.own and all(measures.is_level(each.points) for each in walls)
        usual = self.size * (measures.ROUNDING_SHARE if is_exact else measures.SNAPPING_SHARE)
        self.tolerance = usual if self.options.tolerance is None else self.options.tolerance
        rounding = 16 * float(np.spacing(max(np.abs(each.points).max() for each in strokes)))
        # Main aisles and columns give way, so that the blocks are the same with them and without.
        recent = [each for each in strokes if self.roles[each.layer] in RECENT_ROLES]
        strokes = [each for each in strokes if self.roles[each.layer] not in RECENT_ROLES]
        strokes, shift = measures.snapped(strokes, max(self.tolerance, rounding))
        recent, own_shift = measures.snapped(recent, max(self.tolerance, rounding), onto=strokes)
        strokes, shift = strokes + recent, max(shift, own_shift)
        if shift > 1e-7 * self.size:
            self._note(f"lines that nearly agree were moved together, by up to {shift:.3g} of the drawing's units")
        return strokes

    def _on(self, *roles: Role) -> list[Stroke]:
        return [each for each in self.strokes if self.roles[each.layer] in roles]

    def _where(self, layer: str, point: Floats) -> str:
        return f"layer {layer} at ({point[0]:.10g}, {point[1]:.10g})"

    def _cell(self, name: str, layer: str, point: Floats) -> SheetCell:
        return SheetCell.of(replace(self.origin, file=f"{self.origin.file}, {self._where(layer, point)}"), 0, 0, name)

    def _doubt(self, layer: str, points: Sequence[Floats] | Floats, text: str) -> None:
        if len(points):
            more = f" (and {len(points) - 1} more such)" * (len(points) > 1)
            note(self.origin.error(self._where(layer, points[0]), text + more))
