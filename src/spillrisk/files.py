"""Atomic writes and content hashes."""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spillrisk.system.open_files import move, patiently

if TYPE_CHECKING:
    from pydantic import TypeAdapter

SCRATCH_SUFFIX = ".unfinished"
SCRATCH_NAME_LENGTH = 33 + len(SCRATCH_SUFFIX)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path that becomes `path` in one step, so no reader ever sees half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}{SCRATCH_SUFFIX}")
    try:
        yield scratch
        with patiently(lambda: scratch.open("rb+"), path) as written:
            os.fsync(written.fileno())
        move(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def write_json(path: Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(patiently(path.read_bytes, path))


@cache
def adapter_for(kind: Any) -> "TypeAdapter[Any]":
    """Gives pydantic's converter between a dataclass and plain data. Building one takes up to 0.1 s."""
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


def digest(content: object) -> str:
    """Gives a short hash of anything JSON can hold. Run ids are made of it, so it must never change."""
    return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()[:16]


def file_digest(path: Path) -> str:
    with patiently(lambda: path.open("rb"), path) as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def natural_order(path: Path) -> list[str | float]:
    """Gives a key that sorts paths with their numbers in order: time 1000 comes after 200."""
    parts = re.split(r"(\d+(?:\.\d+)?(?:e[-+]\d+)?)", path.as_posix())
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]
