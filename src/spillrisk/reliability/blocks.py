"""Work through numbered blocks of samples on several cores, with a result that is the same on any."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from spillrisk.workers import can_fork, on_forks, on_threads

Task = TypeVar("Task")
Result = TypeVar("Result")


def block_size(dimension: int) -> int:
    """A block length: long enough that threads seldom wait for the interpreter, short enough to stay in the cache."""
    return 2**15 if dimension <= 32 else 2**13


@cache
def _keep_freed_memory() -> None:
    """Once glibc has freed one large array, it stops handing every smaller one back to the system."""
    np.empty(30 * 2**20, dtype=np.uint8)


@lru_cache(maxsize=1)
def _libraries(_modules_loaded: int) -> Any:
    """Looking for them is slow, and only an import can bring a new one."""
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS rounds differently on more threads, and a Markov chain turns that into another sample."""
    with _libraries(len(sys.modules)).limit(limits=1):
        yield


def in_order(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int, *, batch: int = 0
) -> Iterator[Result]:
    """With a `batch` size, processes do the work: NumPy's short calls keep threads waiting for each other."""
    _keep_freed_memory()
    if batch and threads > 1 and can_fork():
        return on_forks(work, tasks, threads, batch)
    return on_threads(work, tasks, threads)
