"""The two forms in which the same search is traced: one chain after the other for a CPU, or lock-step for a GPU.

On a GPU, a branch or a loop of traced length makes the host wait for a flag. So while the lock-step form is traced,
the helpers in arrays.py turn them into selections and loops of known count, and a space may choose other arithmetic.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# In lock-step, steps run in loops of this known count.
STRETCH = 64

_lockstep: ContextVar[bool] = ContextVar("lockstep", default=False)


def is_lockstep() -> bool:
    return _lockstep.get()


@contextmanager
def lockstep_form() -> Iterator[None]:
    token = _lockstep.set(True)
    try:
        yield
    finally:
        _lockstep.reset(token)
