"""Limiting linear algebra to one thread, so that results do not depend on the number of cores."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any


@lru_cache(maxsize=1)
def _libraries(_modules_loaded: int) -> Any:
    """Finds the BLAS libraries. The search is slow, and only an import can bring a new one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread(*, with_scipy: bool = True) -> Iterator[None]:
    """Runs BLAS on one thread. It rounds differently on more, which changes a Markov chain's sample.

    SciPy has its own BLAS, which must be loaded before it can be limited. Work that needs only NumPy
    saves that time with `with_scipy=False`.
    """
    if with_scipy:
        import scipy.linalg  # noqa: F401

    with _libraries(len(sys.modules)).limit(limits=1):
        yield
