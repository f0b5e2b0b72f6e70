"""The error for bad input: what is wrong, where, and what to do about it."""

import errno
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path

DISK_FULL = "The disk is full. Free some space and run the same command again; finished runs are kept."
STOPPED = "Stopped. Finished runs are kept; the same command carries on."


class InputError(Exception):
    """Bad input. The command line prints it as one message and exits with status 2.

    `others` are further mistakes in the same study, which the message lists after this one.
    `also_at` names further places with this same mistake.
    """

    def __init__(
        self, problem: str, *, cure: str = "", file: Path | str | None = None, place: str = ""
    ) -> None:
        super().__init__(problem)
        self.problem = problem
        self.cure = cure
        self.file = file
        self.place = place
        self.also_at = ""
        self.others: list[InputError] = []

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.file, self.place) if part)
        what = " ".join(_sentence(part) for part in (self.problem, self.cure) if part)
        if self.also_at:
            what += f" The same mistake is at {self.also_at}."
        return "\n".join([f"{where}: {what}" if where else what, *map(str, self.others)])


_gathered: ContextVar[list[InputError] | None] = ContextVar("gathered", default=None)


@contextmanager
def gathering() -> Iterator[list[InputError]]:
    """Opens a block in which a check that is `independent` adds its error to the list, and the next check is made."""
    found: list[InputError] = []
    token = _gathered.set(found)
    try:
        with independent():
            yield found
    finally:
        _gathered.reset(token)


@contextmanager
def independent() -> Iterator[None]:
    """Marks a check, or decorate a function, after whose error the other checks can still be made.

    It has no effect outside `gathering`.
    """
    found = _gathered.get()
    try:
        yield
    except Exception as error:
        if found is not None and isinstance(error, InputError):
            found.append(error)
        # After a mistake, a check may meet data that it was never written for.
        elif not found:
            raise


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


@contextmanager
def located(file: Path | str, place: str = "") -> Iterator[None]:
    """Gives a file and a place to errors from code that knows neither."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.file = file
            error.place = ", ".join(part for part in (place, error.place) if part)
        raise


def nearest_choice(word: str, choices: Iterable[str]) -> str:
    """Gives the cure for a misspelt name: the nearest valid one, or else all of them."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if not by_folded:
        return "Remove it."
    close = get_close_matches(word.casefold(), by_folded, n=1)
    if close:
        return f"Did you mean '{by_folded[close[0]]}'?"
    names = list(by_folded.values())
    return f"Use one of: {', '.join(names[:30])}{', ...' if len(names) > 30 else '.'}"


def disk_problem(error: OSError) -> str | None:
    """Gives the message for a disk that takes no more writes; None for any other error."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return DISK_FULL
    if error.errno in (errno.EACCES, errno.EROFS):
        if sys.platform == "win32":
            return f"{error.filename}: {error.strerror}. Close any program that has it open, or check its permissions."
        return f"{error.filename}: {error.strerror}. Check its permissions, or give another --out."
    return None
