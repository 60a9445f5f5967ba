"""Depth-first branch and bound over the elements' angles, on the host."""

import math
import random
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from jaxlayout.engine.run import Run
from jaxlayout.families.transfer_line import TransferLineLayout
from jaxlayout.families.transfer_line.search.elements import Elements
from jaxlayout.families.transfer_line.search.impossible import NO_WAY
from jaxlayout.families.transfer_line.search.tuning import GROWTH, PROOF


class Node(NamedTuple):
    """`depth` elements are laid, the last of them at `angle`."""

    order: float
    area: int
    depth: int
    angle: int
    finish: int
    head: int
    box: tuple[int, ...]


class Tree:
    """The open nodes of one search. With `dice` they are ordered as a growing line would be, else by area."""

    def __init__(self, elements: Elements, dice: random.Random | None = None) -> None:
        self.elements, self.dice = elements, dice
        self._extents = [piece.extents.tolist() for piece in elements.pieces]
        self._spreads = elements.spreads.tolist()
        self._berths = (GROWTH.berth * elements.spans**0.5).tolist()
        self.stack: list[Node] = []

    def walk(self, to_beat: Callable[[], float]) -> Iterator[TransferLineLayout | None]:
        """Yields once for each node that it opens: a layout of less than `to_beat`, or None."""
        elements = self.elements
        roots = (self._node(0, 0, each, elements.start, *elements.cores[each].tolist()) for each in elements.finishes)
        self.stack = sorted(roots, reverse=True)
        angles: list[int] = []
        laid: list[list[int]] = []
        taken: set[int] = set()
        while self.stack:
            node = self.stack.pop()
            if max(node.area, elements.least_area) >= to_beat():
                continue
            while len(angles) >= max(node.depth, 1):
                angles.pop()
                taken.difference_update(laid.pop())
            if node.depth:
                kind = elements.kinds[node.depth - 1]
                before = node.head - elements.moves[kind][node.angle]
                angles.append(node.angle)
                laid.append([before + offset for offset in elements.offsets[kind][node.angle]])
                taken.update(laid[-1])
            if node.depth == len(elements.kinds):
                yield elements.layout(angles, node.finish)
            else:
                self.stack += sorted(self._children(node, taken), reverse=True)
                yield None

    def _children(self, node: Node, taken: set[int]) -> Iterator[Node]:
        elements, (_, _, depth, _, finish, head, box) = self.elements, node
        kind, ways = elements.kinds[depth], elements.ways.item(depth, head) >> finish
        y, x = divmod(head, elements.pitch)
        for angle, offsets in enumerate(elements.offsets[kind]):
            if ways >> 4 * angle & 1 and taken.isdisjoint([head + offset for offset in offsets]):
                left, top, right, bottom = self._extents[kind][angle]
                sides = (
                    min(box[0], x + left),
                    min(box[1], y + top),
                    max(box[2], x + right),
                    max(box[3], y + bottom),
                )
                yield self._node(depth + 1, angle, finish, head + elements.moves[kind][angle], *sides)

    def _node(self, depth: int, angle: int, finish: int, head: int, *box: int) -> Node:
        area = (box[2] - box[0] + 1) * (box[3] - box[1] + 1)
        order = float(area)
        if self.dice:
            away = math.dist(
                divmod(head, self.elements.pitch), divmod(self.elements.goals[finish], self.elements.pitch)
            )
            steering = away**2 / (self._spreads[depth] + 1) + GROWTH.berth_weight * max(self._berths[depth] - away, 0)
            order = GROWTH.noise * self.dice.random() + (steering if depth else 0)
        return Node(order, area, depth, angle, finish, head, box)


def dive_nodes(elements: Elements) -> int:
    return PROOF.dive_nodes + PROOF.dive_nodes_per_element * len(elements.kinds)


def _dive(elements: Elements, seed: int) -> Iterator[TransferLineLayout | None]:
    """Yields once for each node. It ends at the first layout, or if it has seen that there is none."""
    dice = random.Random(seed)
    tree, retreated = Tree(elements, dice), True
    while retreated:
        deepest, waited, retreated = 0, 0, False
        for layout in tree.walk(lambda: math.inf):
            yield layout
            if layout:
                return
            depth = tree.stack[-1].depth if tree.stack else 0
            deepest, waited = (depth, 0) if depth > deepest else (deepest, waited + 1)
            if waited == PROOF.patience:
                deepest, waited, retreated = deepest - int(PROOF.least_retreat * dice.paretovariate(1)), 0, True
                tree.stack = [node for node in tree.stack if node.depth <= deepest]


def quick_layout(elements: Elements, seed: int) -> TransferLineLayout | None:
    """Any layout, if a short dive finds one."""
    return next(filter(None, islice(_dive(elements, seed), dive_nodes(elements))), None)


def branch_and_bound(elements: Elements, run: Run, node_limit: float) -> int:
    """Proves the optimum or that there is no layout, or leaves a lower bound. Returns the nodes opened."""
    tree, nodes = Tree(elements), 0
    run.raise_lower_bound(float(elements.least_area))
    dive = islice(_dive(elements, run.options.seed), 0 if run.best else dive_nodes(elements))
    for search in (dive, tree.walk(lambda: run.best_cost)):
        for layout in search:
            nodes += 1
            run.evaluations += 1
            if layout:
                run.offer(layout)
            if nodes >= node_limit or run.should_stop():
                if tree.stack:
                    run.raise_lower_bound(float(min(node.area for node in tree.stack)))
                return nodes
    if run.best:
        run.prove_optimal()
    else:
        run.prove_infeasible(f"Every way to lay the line was tried. {NO_WAY}")
    return nodes
