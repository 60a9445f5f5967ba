"""A floor plan as a slicing tree, whose cuts share out the building by area. It fills a building exactly.

The leaves are the departments and some empty ones. Each leaf may hold spare
floor beside its own area. A cell that can't hold its leaf, or breaks a rule, is a fault that costs by its length.
A genome is [2, node]: the tokens, and by leaf its shares of the spare floor.

A step picks a subtree, and weighs many moves of it at once: see cells.py.
"""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxlayout.families.floor_plan.search.site import CANDIDATES, Blocks, Site, larger, smaller
from jaxlayout.families.floor_plan.search.slicing import trees
from jaxlayout.families.floor_plan.search.slicing.cells import after_moves, resting
from jaxlayout.families.floor_plan.search.slicing.trees import LEND, REGRAFT, SWAP, Balance, TreeGeometry, TreeMove
from jaxlayout.families.floor_plan.search.tuning import SLICING
from jaxlayout.kernels import randomness
from jaxlayout.kernels.arrays import at, choose, near_min, pytree, repeat, slots, summed, take, when
from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.native import unfused
from jaxlayout.kernels.space import Space
from jaxlayout.kernels.tuning import SpaceTuning

# The spare floor is lent in so many shares.
SHARES = 4096
# A fault shorter than this is rounding.
ROUNDING = 2e-6


class TreeWalker(NamedTuple):
    genome: Array  # [2, node]
    cost: Array
    handling: Array
    fault: Array
    shape: TreeGeometry


@pytree
class SlicingSpace(Space[TreeWalker]):
    tuning: ClassVar[SpaceTuning] = SLICING
    breeds_in_turn: ClassVar[bool] = True

    site: Site
    floor: Array  # [side, axis]
    margin: Array
    """Half of the clearance."""
    doors: Array  # [leaf, 4]
    """As `Blocks`, from the number `site.movable` up to `points`."""
    points: Array
    leaves: Array  # [leaf]
    """The numbers in use, of which there are `size`."""
    areas: Array  # [leaf]
    spare: Array
    first_shares: Array  # [leaf]
    least_sides: Array  # [leaf, 2 · turn + axis]
    forces: Array  # [leaf]
    bound: Array  # [leaf]
    """First those leaves, `bound_count` of them, that have a zone or need a wall."""
    bound_count: Array
    zones: Array  # [leaf, 2 · side + axis]
    on_wall: Array  # [leaf]
    links: Array  # [group, 1 + partner]
    """A point, and then some that it has flow with. In groups they share a pass over the candidates."""
    link_weights: Array  # [group, partner]
    group_count: Array
    mendable: Array
    """Faults up to this size cost little, since the host's sizing can take spare floor to mend them."""

    @property
    def bucket(self) -> int:
        return len(self.areas)

    @property
    def nodes(self) -> Array:
        return 2 * self.size - 1

    def _shape(self, genome: Array) -> TreeGeometry:
        shares = genome[1, : self.bucket].astype(jnp.float32)
        return trees.shape_of(genome[0], self.nodes, self.areas + self.spare / SHARES * shares, self.floor)

    def _weighed(self, cells: Blocks) -> tuple[Array, Array]:
        """The handling cost, and the faults by their price. Each has the shape of a row of `cells`."""
        site, none = self.site, jnp.zeros_like(cells.x[0])

        def add_door(point: Array, cells: Blocks) -> Blocks:
            return cells.with_row(point, Blocks(*(none + each for each in at(self.doors, point))))

        def priced(leaf: Array, length: Array) -> Array:
            return at(self.forces, leaf) * larger(length - ROUNDING, 0)

        def block(leaf: Array) -> Blocks:
            x, y, half_width, half_height = cells.row(leaf)
            return Blocks(x, y, half_width - self.margin, half_height - self.margin)

        def add_leaf(leaf: Array, total: Array) -> Array:
            (_, _, across, up), least = cells.row(leaf), at(self.least_sides, leaf)
            short = [larger(least[k] - 2 * across, 0) + larger(least[k + 1] - 2 * up, 0) for k in (0, 2)]
            return total + priced(leaf, smaller(*short))

        def add_bound(count: Array, total: Array) -> Array:
            leaf = at(self.bound, count)
            cell, (left, bottom, right, top) = cells.row(leaf), at(self.zones, leaf)
            off = larger(left - cell.x + cell.half_width, 0) + larger(cell.x + cell.half_width - right, 0)
            off += larger(bottom - cell.y + cell.half_height, 0) + larger(cell.y + cell.half_height - top, 0)
            return total + priced(
                leaf, when(at(self.on_wall, leaf) > 0, lambda off: off + site.off_wall(block(leaf)), off)
            )

        def add_rule(rule: Array, total: Array) -> Array:
            own, other = at(site.rule_pairs, rule)
            return total + priced(own, site.off_range(rule, block(own), block(other)))

        def add_links(group: Array, total: Array) -> Array:
            one, *others = map(cells.row, at(self.links, group))
            for weight, other in zip(at(self.link_weights, group), others, strict=True):
                total += weight * site.way(jnp.abs(one.x - other.x), jnp.abs(one.y - other.y))
            return total

        if is_lockstep():
            point = slots(self.bucket).reshape(-1, *[1] * none.ndim)
            doors = Blocks(*(each.reshape(point.shape) for each in self.doors.T))
            cells = choose((point >= site.movable) & (point < self.points), doors, cells)
        else:
            cells = repeat(self.points, add_door, cells, first=site.movable)
        fault = summed(site.movable, add_leaf, none, most=self.bucket)
        fault = summed(self.bound_count, add_bound, fault, most=self.bucket)
        fault = summed(site.first_rule[-1], add_rule, fault, most=len(site.rule_pairs))
        return summed(self.group_count, add_links, none, most=len(self.links)), fault

    def _merit(self, handling: Array, fault: Array) -> Array:
        beyond = SLICING.strictest * (fault - self.mendable) + self.site.typical_cost * self.site.movable
        return handling + SLICING.mildest * fault + jnp.where(fault > self.mendable, beyond, 0)

    def walker(self, genome: Array) -> TreeWalker:
        shape = self._shape(genome)
        handling, fault = self._weighed(resting(shape, shape.nodes))
        return TreeWalker(genome, self._merit(handling, fault), handling, fault, shape)

    def cost(self, genome: Array) -> Array:
        return self.walker(genome).cost

    def costs(self, genomes: Array) -> Array:
        return super().costs(genomes) if is_lockstep() else jnp.asarray(lax.map(self.cost, genomes))

    def _drawn(self, keys: Array, genome: Array, node: Array) -> TreeMove:
        """A random move for each key. Half of them stay near in the tree, and so on the floor."""
        # Each choice reads bits of its own from one random number.
        bits, draw = randomness.fold(keys, 0).astype(jnp.int32), randomness.uniform(keys)
        reach = jnp.where(bits & 64 == 0, self.nodes, smaller(self.nodes, SLICING.near_nodes))
        first = jnp.clip(node - reach // 2, 0, self.nodes - reach)
        target = first + (draw * reach.astype(jnp.float32)).astype(jnp.int32)
        leaf = at(genome[0], node)
        held = at(genome[1], larger(leaf, 0)) * (leaf >= 0)
        lends = (held > 0) & (take(genome[0], target) >= 0) & ((bits >> 7) & 15 < SLICING.lendings)
        kind = jnp.where(lends, LEND, jnp.where((bits >> 24) & 15 < SLICING.swaps, SWAP, REGRAFT))
        part = (held * (((bits >> 11) & 15) + 17)) >> (5 + ((bits >> 15) & 7) * 3 // 4)
        amount = jnp.where((bits >> 18) & 3 == 0, held, larger(part, 1)) * lends
        return TreeMove(kind, target, bits & 3, ((bits >> 2) & 7) * ((bits >> 20) & 3 != 0), amount)

    def _allowed(self, move: TreeMove, node: Array, end: Array, parent: Array, target_end: Array) -> TreeMove:
        """A target within the subtree stands for its own place, and one above it takes a regraft."""
        within = (move.target >= node) & (move.target < end)
        above = (move.target < node) & (target_end > node)
        return move._replace(
            kind=jnp.where(within | above, REGRAFT, move.kind),
            target=jnp.where(within, parent, move.target),
            amount=move.amount * ~within,
        )

    def _made(self, genome: Array, node: Array, end: Array, parent: Array, move: TreeMove, target_end: Array) -> Array:
        tokens, shares = genome
        leaf = slots(len(shares))
        lent = move.amount * ((leaf == at(tokens, move.target)).astype(jnp.int32) - (leaf == at(tokens, node)))
        return jnp.stack([trees.moved(tokens, node, end, parent, move, target_end), shares + lent])

    def wander(self, key: Array, walker: TreeWalker, item: Array, temperature: Array) -> TreeWalker:
        picking, drawing, pairing, noise = randomness.split(key, 4)
        genome, shape = walker.genome, walker.shape
        node = 1 + randomness.below(picking, self.nodes - 1)
        end, parent = at(shape.ends, node), at(shape.parents, node)
        moves = unfused(self._drawn)(randomness.split(drawing, CANDIDATES), genome, node)
        # Where areas are alike, exchanging two leaves is the move that disturbs the others least.
        leaves = take(self.leaves, randomness.below(randomness.split(pairing, CANDIDATES), self.site.movable))
        exchanges = (slots(CANDIDATES) < SLICING.leaf_swaps) & (end == node + 1)
        moves = choose(
            exchanges,
            moves._replace(kind=jnp.int32(SWAP), target=take(shape.nodes, leaves), amount=jnp.int32(0)),
            moves,
        )
        moves = unfused(self._allowed)(moves, node, end, parent, take(shape.ends, moves.target))
        lent = self.spare / SHARES * moves.amount.astype(jnp.float32)
        handling, fault = self._weighed(after_moves(genome[0], shape, self.leaves, self.size, node, moves, lent))

        price = self.site.price(temperature, SLICING.price, SLICING.price_rise, SLICING.strictest)
        changes = handling - walker.handling + price * (fault - walker.fault)
        # Candidate 0 stands for staying put.
        candidate = near_min(
            jnp.where(slots(CANDIDATES) == 0, 0, changes) - temperature * randomness.gumbel(noise, CANDIDATES)
        )

        def make(_: TreeWalker) -> TreeWalker:
            move = TreeMove(*(at(field, candidate) for field in moves))
            child = self._made(genome, node, end, parent, move, at(shape.ends, move.target))
            figures = at(handling, candidate), at(fault, candidate)
            return TreeWalker(child, self._merit(*figures), *figures, self._shape(child))

        return when(candidate > 0, make, walker)

    def barrier(self, key: Array, walker: TreeWalker) -> Array:
        return self.site.typical_cost

    def random(self, key: Array) -> Array:
        tokens = trees.random_tree(key, self.leaves, self.size, 2 * self.bucket)
        return jnp.stack([tokens, jnp.pad(self.first_shares, (0, self.bucket))])

    def mutate(self, key: Array, genome: Array) -> Array:
        picking, drawing = randomness.split(key, 2)
        balance, node = Balance.of(genome[0]), 1 + randomness.below(picking, self.nodes - 1)
        end, parent, move = balance.end(node), balance.parent(node), self._drawn(drawing, genome, node)
        move = self._allowed(move, node, end, parent, balance.end(move.target))
        return self._made(genome, node, end, parent, move, balance.end(move.target))

    def recombine(self, key: Array, first: Array, second: Array) -> Array:
        return jnp.stack([trees.crossed(key, second[0], first[0], self.nodes), first[1]])

    def distance(self, first: Array, second: Array) -> Array:
        """The mean way between a department's two cells, in the mirror image where that is least."""
        one, other = (resting(shape, shape.nodes) for shape in map(self._shape, (first, second)))
        counts, total = slots(self.bucket) < self.site.movable, jnp.float32(0)
        for axis in range(2):
            images = other[axis], self.floor[:, axis].sum() - other[axis]
            total += smaller(*(jnp.where(counts, jnp.abs(one[axis] - each), 0).sum() for each in images))
        return jnp.divide(total, self.site.movable.astype(jnp.float32))
