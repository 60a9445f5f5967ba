"""A line's elements as the padded arrays of its space."""

from typing import Any

import numpy as np
from jax import Array

from jaxlayout.families.transfer_line.search.elements import WORD_BITS, Elements
from jaxlayout.families.transfer_line.search.kernels.growth import Grower
from jaxlayout.families.transfer_line.search.space import LineSpace
from jaxlayout.kernels.padding import bucket_size, padded, whole


def _grower(elements: Elements) -> Grower:
    def integers(values: Any, *shape: int) -> Array:
        return padded(values, *(shape or np.shape(values)), dtype=np.int32)

    pieces, length = elements.pieces, len(elements.kinds)
    bucket, kinds = bucket_size(length), bucket_size(len(pieces) + 1)
    cells = bucket_size(elements.rows) * elements.pitch
    counts = [piece.cell_count for piece in pieces]
    offsets = [integers(elements.numbers(piece.cells).T, bucket_size(max(counts)), 4) for piece in pieces]
    ways: Any = padded(elements.ways, bucket, cells, dtype=np.uint16)
    ways[length:] = 0b1111  # Padding lies at angle 0, for any finish.
    vacant = [np.packbits(elements.vacant >> finish & 1, bitorder="little").view("<u4") for finish in range(4)]
    return Grower(
        length=whole(length),
        kinds=integers(elements.kinds + [kinds - 1] * (bucket - length)),
        counts=integers(counts, kinds),
        offsets=integers(offsets, kinds, *offsets[0].shape),
        moves=integers(elements.moves, kinds, 4),
        exits=integers([piece.exits for piece in pieces], kinds, 4),
        extents=integers(np.vstack([piece.extents for piece in pieces]).T, 4, 4 * kinds),
        ways=ways,
        vacant=padded(vacant, 4, cells // WORD_BITS, dtype=np.uint32),
        # Any count of finishes divides 12.
        finishes=integers(np.resize(elements.finishes, 12)),
        goals=integers(elements.goals),
        cores=integers(elements.cores),
        start=whole(elements.start),
        spans=integers(elements.spans, bucket + 1),
        detours=integers(elements.remaining([max(each.stride, each.cell_count) for each in pieces]), bucket + 1),
        spreads=padded(elements.spreads, bucket + 1),
        pitch=elements.pitch,
    )


def line_space(elements: Elements) -> LineSpace:
    free_before = np.pad(elements.free.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    return LineSpace(
        size=whole(len(elements.kinds)),
        grower=_grower(elements),
        occupied=whole(elements.line._occupied),
        window=padded([elements.columns, elements.rows], 2, dtype=np.int32),
        free_before=padded(free_before, bucket_size(elements.rows) + 1, elements.pitch + 1, dtype=np.int32),
    )
