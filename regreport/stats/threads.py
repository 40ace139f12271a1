"""Shares independent pieces of work on long columns between cores. NumPy frees the interpreter meanwhile."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# On fewer rows, threads mostly wait for the interpreter. More threads would wait for memory.
_LEAST_ROWS = 100_000
_MOST_THREADS = 4

_is_shared_out: ContextVar[bool] = ContextVar("is_shared_out", default=False)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_in_threads(function: Callable[[Item], Result], items: Iterable[Item], rows: int) -> list[Result]:
    """Return the results in the items' order, so that none depends on the number of cores."""
    if rows < _LEAST_ROWS or _is_shared_out.get() or (threads := min(usable_cores(), _MOST_THREADS)) == 1:
        return [function(item) for item in items]
    # The context carries NumPy's handling of floating-point errors.
    context = copy_context()
    context.run(_is_shared_out.set, True)
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda item: context.copy().run(function, item), items))
