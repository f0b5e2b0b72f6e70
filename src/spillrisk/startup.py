"""Settings that save time in the many small processes of a workflow."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
"""The numbers of these options in glibc's malloc.h."""


def trim_start_up() -> None:
    """Skips needless work at import and exit. Call it before importing NumPy or pydantic."""
    # Otherwise pydantic reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # At the exit there is no need to look for garbage.
    atexit.register(gc.freeze)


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
