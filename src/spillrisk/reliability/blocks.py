"""Working through numbered blocks of samples on several cores, with a result that is the same on any."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import TypeVar

import numpy as np

from spillrisk.workers import can_fork, on_forks, on_threads

Task = TypeVar("Task")
Result = TypeVar("Result")


def block_size(dimension: int) -> int:
    """Gives a block length: long enough that threads seldom wait for the interpreter, short enough to stay
    in the cache.
    """
    return 2**15 if dimension <= 32 else 2**13


@cache
def _keep_freed_memory() -> None:
    # Once glibc has freed one large array, it stops handing every smaller one back to the system.
    np.empty(30 * 2**20, dtype=np.uint8)


def in_order(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int, *, batch: int = 0
) -> Iterator[Result]:
    """Yields the results in order.

    With a `batch` size processes do the work, since threads would wait for each other.
    """
    _keep_freed_memory()
    if batch and threads > 1 and can_fork():
        return on_forks(work, tasks, threads, batch)
    return on_threads(work, tasks, threads)
