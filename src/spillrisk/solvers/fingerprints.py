"""A command's fingerprint: a hash of its text, followed by a hash of each file that it names."""

from collections.abc import Mapping
from pathlib import Path

from spillrisk.files import digest
from spillrisk.solvers.deck import content_hash


def fingerprint_of(command_hash: str, files: Mapping[str, Path]) -> str:
    return " ".join([command_hash, *(f"{digest(name)}={_hash(path)}" for name, path in files.items())])


def _hash(path: Path) -> str:
    try:
        return content_hash(path)[:16]
    except OSError:
        # A program may be executable without being readable.
        return str(path.stat().st_size)


def changed_files(then: str, now: str, files: Mapping[str, Path]) -> list[str]:
    changed = _changed_keys(then, now)
    return [name for name in files if digest(name) in changed]


def _changed_keys(then: str, now: str) -> set[str]:
    """Finds the files that differ. One that only one of two machines has is not counted."""
    old, new = (dict(part.split("=") for part in whole.split()[1:]) for whole in (then, now))
    return {key for key in old.keys() & new.keys() if old[key] != new[key]}


def is_same_command(then: str, now: str) -> bool:
    return then.split()[:1] == now.split()[:1]


def is_unchanged(then: str, now: str) -> bool:
    return is_same_command(then, now) and not _changed_keys(then, now)
