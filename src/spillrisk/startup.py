"""Settings that save time in the many small processes of a workflow."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from types import ModuleType

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""The numbers of these options in glibc's malloc.h."""
USERS_MODULE = "_study_model"
"""The name under which a user's Python model is imported."""
_has_succeeded = False


def trim_start_up() -> None:
    """Skips needless work at import and exit. Call it before importing NumPy or pydantic."""
    # Otherwise pydantic reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # The first function to be registered is the last to be called.
    atexit.register(_leave)


def allow_quick_exit(status: int) -> int:
    """Says that this process is about to end with `status`, and gives that back."""
    global _has_succeeded
    _has_succeeded = status == 0
    return status


def _leave() -> None:
    """Ends the process without taking its modules apart, which takes 60 ms or more."""
    gc.freeze()
    # A user's Python model may rely on Python to close its files.
    if _has_succeeded and USERS_MODULE not in sys.modules:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)


class _ImportedOnUse(ModuleType):
    def __getattr__(self, name: str) -> object:
        return getattr(import_module(self.__name__), name)


def defer_numpy_tools() -> None:
    """Keeps SciPy from loading NumPy's Fortran and test tools, which takes 70 ms in each job."""
    import numpy as np

    for name in ("f2py", "testing"):
        vars(np).setdefault(name, _ImportedOnUse(f"numpy.{name}"))


def keep_freed_memory() -> None:
    """Keeps glibc from giving back to the system the arrays of a few MB that sampling frees and takes all the time."""
    if sys.platform == "linux":
        import ctypes

        # Other C libraries may lack the function.
        with suppress(AttributeError, OSError):
            set_option = ctypes.CDLL(None).mallopt
            set_option(_TRIM_THRESHOLD, 128 << 20)
            set_option(_MMAP_THRESHOLD, 32 << 20)


@contextmanager
def importing() -> Iterator[None]:
    """Keeps Python from looking for garbage among the many lasting objects that imports make."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
