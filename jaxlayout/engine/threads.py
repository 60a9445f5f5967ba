"""The threads that compile and run kernels."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

import jax

from jaxlayout.engine import leftovers

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@contextmanager
def own_settings() -> Iterator[None]:
    """Kernels are 32-bit and take NumPy arrays, whatever the caller's program has set. It holds for one thread."""
    with jax.enable_x64(False), jax.transfer_guard("allow"):
        yield


class Threads(ThreadPoolExecutor):
    """Its work has `own_settings`, and counts among the solve's leftovers until it has ended."""

    def __init__(self, count: int) -> None:
        super().__init__(count, thread_name_prefix="jaxlayout")

    def submit(
        self, function: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        def work() -> Result:
            with own_settings():
                return function(*args, **kwargs)

        future = super().submit(work)
        leftovers.note(future)
        return future
