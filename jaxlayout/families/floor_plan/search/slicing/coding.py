"""A floor plan as the padded arrays of its slicing space, and trees to and from the host's boxes."""

import math

import numpy as np
from numpy.typing import NDArray

from jaxlayout.families.floor_plan.boxes import grown
from jaxlayout.families.floor_plan.search.scaled import ScaledProblem, points_bucket
from jaxlayout.families.floor_plan.search.site import FAR, centred
from jaxlayout.families.floor_plan.search.slicing.space import SHARES, SlicingSpace
from jaxlayout.families.floor_plan.search.tuning import SLICING
from jaxlayout.kernels.padding import padded, real, whole
from jaxlayout.model.arrays import Floats, Indices

# Less spare floor than this share is spread over all cells alike.
NO_SPARE = 1e-3
PARTNERS = 4
# The perimeter of a usual block, over the root of its area.
USUAL_PERIMETER = 4.2


def can_be_sliced(scaled: ScaledProblem) -> bool:
    """A tree's cuts follow from the areas, so they can't keep anything in its place."""
    problem, needs = scaled.problem, scaled.problem._needs
    is_rigid = len(problem._building.voids) or needs.fixed.any() or 4 * (~needs.soft).sum() > problem.size
    return scaled.movable > 1 and not (is_rigid or problem._leaving_counts().any())


def _grouped(weights: Floats) -> tuple[Indices, Floats]:
    """Every pair with a weight, once. The busiest point goes first, which leaves few groups part empty."""
    left, links, grouped = weights.copy(), [], []
    while left.any():
        point = int(np.count_nonzero(left, axis=1).argmax())
        partners = np.flatnonzero(left[point])
        filling = (0, -len(partners) % PARTNERS)
        links += [(point, *each) for each in np.pad(partners, filling).reshape(-1, PARTNERS)]
        grouped += list(np.pad(left[point, partners], filling).reshape(-1, PARTNERS))
        left[point] = left[:, point] = 0
    return np.array(links, dtype=np.intp).reshape(-1, 1 + PARTNERS), np.reshape(grouped, (-1, PARTNERS))


class Slicing:
    """Cells hold half of the clearance on each side, so the floor is larger by as much.

    The leaves are numbered as the points are. The doors have numbers that no leaf has, and the empty leaves follow.
    """

    def __init__(self, scaled: ScaledProblem) -> None:
        problem, needs = scaled.problem, scaled.problem._needs
        self.scaled, self.margin = scaled, problem.clearance / scaled.length / 2
        self.floor = scaled.inward(grown(problem._building.bounds, problem.clearance / 2))[0]
        self.least_sides = needs.least_sides / scaled.length + 2 * self.margin
        areas = needs.area / scaled.length**2
        soft = areas + self.margin * USUAL_PERIMETER * np.sqrt(areas) + 4 * self.margin**2
        own, total = np.where(needs.soft, soft, self.least_sides.prod(axis=1)), np.diff(self.floor, axis=0).prod()
        self.spare = float(total - own.sum()) if own.sum() < (1 - NO_SPARE) * total else 0.0
        fillers = math.ceil(SLICING.fillers * scaled.movable) if self.spare else 0
        self.areas = np.r_[own, np.zeros(len(problem._doors) + fillers)]
        self.leaves = np.r_[: scaled.movable, len(scaled.order) : len(self.areas)]
        self.bucket = points_bucket(len(self.areas))

    def space(self, *, is_lenient: bool = False) -> SlicingSpace:
        """A lenient one may end with small faults, which the sizing can't always mend."""
        scaled, needs, bucket = self.scaled, self.scaled.problem._needs, self.bucket
        zones = grown(scaled.inward(needs.zones).reshape(-1, 4).clip(-FAR, FAR), self.margin)
        bound = np.flatnonzero(np.isfinite(needs.zones[:, 0]) | needs.on_wall)
        turned = np.where(needs.turns[:, None], self.least_sides[:, ::-1], self.least_sides)
        links, weights = _grouped(scaled.weights)
        group_places = bucket * (bucket // PARTNERS // 2 + 1)
        shares = np.zeros(len(self.areas), dtype=int)
        shares[self.leaves] = np.diff(np.linspace(0, SHARES if self.spare else 0, len(self.leaves) + 1).round())
        return SlicingSpace(
            size=whole(len(self.leaves)),
            site=(site := scaled.site(bucket)),
            floor=padded(self.floor, 2, 2),
            margin=real(self.margin),
            doors=padded(np.vstack([np.zeros((scaled.movable, 4)), centred(scaled.anchors())]), bucket, 4),
            points=whole(len(scaled.order)),
            leaves=padded(self.leaves, bucket, dtype=np.int32),
            areas=padded(self.areas, bucket),
            spare=real(self.spare),
            first_shares=padded(shares, bucket, dtype=np.int32),
            least_sides=padded(np.hstack([self.least_sides, turned]), bucket, 4),
            forces=padded(scaled.forces, bucket),
            bound=padded(bound, bucket, dtype=np.int32),
            bound_count=whole(len(bound)),
            zones=padded(zones, bucket, 4),
            on_wall=padded(needs.on_wall, bucket, dtype=np.int32),
            links=padded(links, group_places, 1 + PARTNERS, dtype=np.int32),
            link_weights=padded(weights, group_places, PARTNERS),
            group_count=whole(len(links)),
            mendable=real(SLICING.mendable * float(site.typical_side) * is_lenient),
        )

    def boxes(self, genome: Indices) -> Floats:
        """The host's box of every department: its cell in double precision, less the clearance."""
        tokens = genome[0, : 2 * len(self.leaves) - 1].tolist()
        leaf_areas = (self.areas + self.spare / SHARES * genome[1, : len(self.areas)]).tolist()
        waiting: list[float] = []
        shares = []
        for token in reversed(tokens):
            if token >= 0:
                waiting.append(leaf_areas[token])
            else:
                first, second = waiting.pop(), waiting.pop()
                shares.append(first / (first + second or 1))
                waiting.append(first + second)
        cells, boxes = np.zeros((len(self.areas), 2, 2)), [self.floor]
        for token in tokens:
            box = boxes.pop()
            if token >= 0:
                cells[token] = box
                continue
            side, axis = divmod(-1 - token, 2)
            near, far = box.copy(), box.copy()
            line = box[side, axis] + shares.pop() * (box[1 - side, axis] - box[side, axis])
            near[1 - side, axis] = far[side, axis] = line
            boxes += [far, near]
        return grown(self.scaled.outward(cells), -self.scaled.problem.clearance / 2)

    def genome(self, boxes: Floats) -> NDArray[np.int32]:
        """The tree of a plan without spare floor. Where no line passes between the blocks, it takes the best."""
        tokens, waiting = [], [np.arange(len(boxes))]
        while waiting:
            members = waiting.pop()
            if len(members) == 1:
                tokens.append(int(members[0]))
                continue
            orders = [members[np.argsort(boxes[members, axis::2].sum(axis=1), kind="stable")] for axis in range(2)]
            crossings = [
                np.maximum.accumulate(boxes[order, axis + 2])[:-1]
                - np.minimum.accumulate(boxes[order[::-1], axis])[-2::-1]
                for axis, order in enumerate(orders)
            ]
            axis, last = divmod(int(np.argmin(crossings)), len(members) - 1)
            tokens.append(-1 - axis)
            waiting += [orders[axis][last + 1 :], orders[axis][: last + 1]]
        genome = np.zeros((2, 2 * self.bucket), np.int32)
        genome[0, : len(tokens)] = tokens
        return genome
