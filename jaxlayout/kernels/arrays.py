"""Small array operations in the forms that compile to the tightest loops."""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxlayout.kernels.form import is_lockstep
from jaxlayout.kernels.native import unfused

# The cost of what is not allowed. Finite, so that sums and differences of it give no NaN.
NEVER = 1e30
# Each divides the one before.
SUM_STRIDES = (256, 32, 8, 1)
# Up to this length, a GPU takes running sums as one product with a triangular matrix. Its cumsum is several kernels.
TRIANGLE_LENGTH = 512

Tree = TypeVar("Tree")
Index = Array | int


@dataclass_transform(frozen_default=True, kw_only_default=True)
def pytree(kind: type[Tree]) -> type[Tree]:
    """A frozen dataclass whose fields are traced, except those declared with `static`."""
    made: Any = dataclass(frozen=True, kw_only=True, eq=False)(kind)
    traced = [each.name for each in fields(made) if not each.metadata.get("static")]
    fixed = [each.name for each in fields(made) if each.metadata.get("static")]

    def flatten(tree: Any) -> tuple[list[Any], tuple[Any, ...]]:
        return [getattr(tree, name) for name in traced], tuple(getattr(tree, name) for name in fixed)

    def unflatten(constants: tuple[Any, ...], children: Any) -> Any:
        return made(**dict(zip(traced + fixed, (*children, *constants), strict=True)))

    # Under `register_dataclass`, two classes with the same number of fields have equal structures. When their
    # hashes meet in one of JAX's caches, one class then runs the other's code.
    jax.tree_util.register_pytree_node(made, flatten, unflatten)
    return kind


def static() -> Any:
    """A field that is part of the compiled program: each new value compiles anew."""
    return field(metadata={"static": True})


@jax.custom_batching.custom_vmap
def _looked_up(array: Array, indices: Array) -> Array:
    """array[indices]. Under `vmap` it stays a plain look-up: XLA's batched one costs a GPU a kernel for its indices."""
    return array.at[indices].get(mode="promise_in_bounds")


@_looked_up.def_vmap
def _looked_up_by_chain(chains: int, is_batched: list[bool], array: Array, indices: Array) -> tuple[Array, bool]:
    if is_batched[0]:
        indices = indices if is_batched[1] else indices[None]
        firsts = jnp.arange(chains, dtype=jnp.uint32).reshape(-1, *[1] * (indices.ndim - 1)) * array.shape[1]
        array, indices = array.reshape(-1, *array.shape[2:]), firsts + indices
    return _looked_up(array, indices), True


def at(array: Array, index: Index, axis: int = 0) -> Array:
    """array[index] along `axis`. An unsigned index spares the test for negative ones."""
    if is_lockstep():
        clamped = jnp.minimum(jnp.asarray(index).astype(jnp.uint32), array.shape[axis] - 1)
        return take(jnp.moveaxis(array, axis, 0), clamped)
    item: Array = lax.dynamic_index_in_dim(array, jnp.asarray(index).astype(jnp.uint32), axis, keepdims=False)
    return item


def put(array: Array, index: Index, value: Array, axis: int = 0) -> Array:
    """`array` with array[index] along `axis` replaced, in place where XLA can."""
    changed: Array = lax.dynamic_update_index_in_dim(array, value, jnp.asarray(index).astype(jnp.uint32), axis)
    return changed


def take(array: Array, indices: Array) -> Array:
    """array[indices], for indices known to be in range."""
    if is_lockstep():
        return jnp.asarray(_looked_up(array, indices.astype(jnp.uint32)))
    return array.at[indices.astype(jnp.uint32)].get(mode="promise_in_bounds")


def slots(count: int) -> Array:
    return jnp.arange(count, dtype=jnp.int32)


def first_true(mask: Array) -> Array:
    """The index of the first true entry, or the length if there is none."""
    return jnp.where(mask, slots(len(mask)), len(mask)).min()


def first_min(values: Array) -> Array:
    """The index of the least value, by two plain reductions: argmin's paired one doesn't vectorise."""
    return first_true(values == values.min())


def near_min(values: Array) -> Array:
    """The index of a value within a share of len(values) / 2^22 of the least, in one reduction.

    The index rides in the low bits of the floats, read as integers of the same order.
    """
    index_bits = (1 << (len(values) - 1).bit_length()) - 1
    bits = lax.bitcast_convert_type(values, jnp.int32)
    ordered = bits ^ ((bits >> 31) & 0x7FFFFFFF)
    return ((ordered & ~index_bits) | slots(len(values))).min() & index_bits


def ranks(values: Array) -> Array:
    """Each value's position in a stable ascending order. Comparing all pairs needs no sort."""
    index = slots(len(values))
    before = (values[None, :] < values[:, None]) | (
        (values[None, :] == values[:, None]) & (index[None, :] < index[:, None])
    )
    return before.sum(1, dtype=jnp.int32)


def inverse(permutation: Array) -> Array:
    """The inverse permutation, without a scatter."""
    index = slots(len(permutation))
    return jnp.where(permutation[None, :] == index[:, None], index[None, :], 0).sum(1, dtype=jnp.int32)


def _window_sums(values: Array, count: int, stride: int) -> Array:
    """Each sum of `count` entries that lie `stride` apart."""
    length = len(values) - (count - 1) * stride
    return functools.reduce(jnp.add, [values[k * stride :][:length] for k in range(count)])


def prefix_sums(values: Array) -> Array:
    """The running sums along the first axis."""

    def add_row(total: Array, row: Array) -> tuple[Array, Array]:
        return total + row, total + row

    def by_vectors(values: Array) -> Array:
        # XLA's own cumsum is a window reduction, which inside one CPU kernel is quadratic.
        if values.ndim > 1:
            return lax.scan(add_row, jnp.zeros_like(values[0]), values)[1]
        # A scan would be scalar code. Sums of sums of shifted copies make a window that reaches back to the start.
        strides = [len(values), *(stride for stride in SUM_STRIDES if stride < len(values))]
        passes = [(math.ceil(reach / stride), stride) for reach, stride in itertools.pairwise(strides)]
        lead = sum((count - 1) * stride for count, stride in passes)
        sums: Array = unfused(lambda values: jnp.pad(values, (lead, 0)))(values)
        for count, stride in passes:
            sums = unfused(functools.partial(_window_sums, count=count, stride=stride))(sums)
        return sums

    if not is_lockstep():
        return by_vectors(values)
    if len(values) > TRIANGLE_LENGTH or values.dtype != jnp.float32:
        return jnp.cumsum(values, 0)
    return product(values.T, jnp.asarray(np.tri(len(values), dtype=np.float32).T)).T


def product(*matrices: Array) -> Array:
    """A matrix product in full float32, which is not a GPU's default."""
    return functools.reduce(functools.partial(jnp.matmul, precision=lax.Precision.HIGHEST), matrices)


def choose(condition: Array, chosen: Tree, other: Tree) -> Tree:
    """`jnp.where` on whole trees, with one condition for all of it."""
    tree: Tree = jax.tree.map(lambda a, b: jnp.where(condition, a, b), chosen, other)
    return tree


def when(condition: Array, change: Callable[[Tree], Tree], tree: Tree) -> Tree:
    """change(tree) if the condition holds, else `tree`. In lock-step, every chain does the work."""
    return choose(condition, change(tree), tree) if is_lockstep() else when_due(condition, change, tree)


def when_due(condition: Array, change: Callable[[Tree], Tree], tree: Tree) -> Tree:
    """`when` for dear work that all chains do at the same time, which is worth a GPU's wait for the host."""
    result: Tree = lax.cond(condition, change, lambda same: same, tree)
    return result


def either(condition: Array, chosen: Callable[[], Tree], other: Callable[[], Tree]) -> Tree:
    """chosen() if the condition holds, else other()."""
    result: Tree = choose(condition, chosen(), other()) if is_lockstep() else lax.cond(condition, chosen, other)
    return result


def repeat(
    count: Index, step: Callable[[Array, Tree], Tree], tree: Tree, first: Index = 0, *, most: int | None = None
) -> Tree:
    """`lax.fori_loop` from `first` up to `count`, with an int32 counter.

    In lock-step, it makes `most` turns if that is given, and those past `count` change nothing.
    """
    result: Tree
    if is_lockstep() and most is not None:

        def turn(tree: Tree, index: Array) -> tuple[Tree, None]:
            return choose(index < count, step(index, tree), tree), None

        result, _ = lax.scan(turn, tree, first + slots(most))
    elif is_lockstep() and isinstance(count, int) and isinstance(first, int):
        result, _ = lax.scan(lambda tree, index: (step(index, tree), None), tree, first + slots(count - first))
    else:
        result = lax.fori_loop(jnp.int32(first), jnp.int32(count), step, tree)
    return result


def least_of(count: Index, lower: Callable[[Array, Array], Array], least: Array, *, most: int) -> Array:
    """`repeat` for a step that only takes the lesser of two. In lock-step, `most` are made side by side."""
    if not is_lockstep():
        return repeat(count, lower, least)
    return jax.vmap(lambda index: jnp.where(index < count, lower(index, least), least))(slots(most)).min(0)


def summed(count: Index, add: Callable[[Array, Tree], Tree], total: Tree, first: Index = 0, *, most: int) -> Tree:
    """`repeat` for a step that only adds to its total. In lock-step, `most` terms are made side by side."""
    if not is_lockstep():
        return repeat(count, add, total, first)
    indices, zeros = first + slots(most), jax.tree.map(jnp.zeros_like, total)
    terms = jax.vmap(lambda index: choose(index < count, add(jnp.minimum(index, count - 1), zeros), zeros))(indices)
    result: Tree = jax.tree.map(lambda start, each: start + each.sum(0), total, terms)
    return result
