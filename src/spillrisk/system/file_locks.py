"""The system's own lock on a file. It ends with the process that holds it."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

_POLL_SECONDS = 0.1


def lock_file(path: Path, *, wait: bool, shared: bool) -> int | None:
    """Opens and locks a file, and gives its descriptor.

    None means that another process has the lock. A file system without locks gives a descriptor to all.
    """
    while (descriptor := _try_lock(path, wait=wait, shared=shared)) is None and wait:
        time.sleep(_POLL_SECONDS)
    return descriptor


def unlock_file(descriptor: int) -> None:
    # A solver inherits the descriptor, and may leave a licence daemon behind that would keep the lock.
    with suppress(OSError):
        _unlock(descriptor)
    os.close(descriptor)


def _try_lock(path: Path, *, wait: bool, shared: bool) -> int | None:
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if _is_held_open(path):
            return None
        raise
    try:
        _lock(descriptor, wait=wait, shared=shared)
    except BlockingIOError:
        os.close(descriptor)
        return None
    except OSError:
        pass
    except BaseException:
        os.close(descriptor)
        raise
    return descriptor


if sys.platform == "win32":
    import win32file
    import winerror
    from portalocker import AlreadyLocked, LockException, LockFlags
    from portalocker.portalocker import Win32Locker

    def _lock(descriptor: int, *, wait: bool, shared: bool) -> None:
        # Ctrl-C cannot end a wait inside Windows, so the caller tries again.
        kind = LockFlags.SHARED if shared else LockFlags.EXCLUSIVE
        try:
            Win32Locker().lock(descriptor, kind | LockFlags.NON_BLOCKING)
        except AlreadyLocked as error:
            raise BlockingIOError from error
        except LockException as error:
            raise OSError from error

    def _unlock(descriptor: int) -> None:
        with suppress(LockException):
            Win32Locker().unlock(descriptor)

    def _is_held_open(path: Path) -> bool:
        # `solve.cmd` takes the lock by keeping the file open. Python reports that as a lack of permission.
        access = win32file.GENERIC_READ | win32file.GENERIC_WRITE
        sharing = win32file.FILE_SHARE_READ | win32file.FILE_SHARE_WRITE
        try:
            win32file.CreateFile(str(path), access, sharing, None, win32file.OPEN_EXISTING, 0, None).Close()
        except win32file.error as error:
            return error.winerror == winerror.ERROR_SHARING_VIOLATION
        # It was held a moment ago.
        return True

else:
    import fcntl

    def _lock(descriptor: int, *, wait: bool, shared: bool) -> None:
        try:
            fcntl.flock(
                descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB)
            )
        except BlockingIOError:
            # To a call that waits, this answer means that the file system cannot lock.
            if not wait:
                raise

    def _unlock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_UN)

    def _is_held_open(path: Path) -> bool:
        return False
