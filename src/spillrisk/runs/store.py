"""The run store: one folder a solver run, named by its id, with the facts in `run.json`."""

import os
import re
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from spillrisk.errors import InputError
from spillrisk.files import SCRATCH_SUFFIX, file_digest, read_json, replacing, write_json, write_text
from spillrisk.solvers.deck import LINK_ABOVE_BYTES, Deck
from spillrisk.solvers.launch import Launch, script_text
from spillrisk.solvers.run_folder import (
    ATTEMPTS,
    HOST_FILE,
    KEPT_NAMES,
    LOCK,
    PRISTINE,
    RECORD,
    SCRIPT,
    is_reserved,
)

FORMAT = 1
RUN_ID = "r[0-9a-f]{16}"

State = Literal["waiting", "running", "done", "failed"]


@dataclass(frozen=True)
class RunRecord:
    """`files` are the deck's hashes. `given` are responses that came as numbers, without an export.
    `seen` are the outputs already judged, so that new ones stand out. `recipe` is a hash of all that the
    deck was rendered from. `continued` counts the starts from a checkpoint in this attempt, and
    `checkpoint_mark` is the state of the checkpoint at the last of them. `earlier_seconds` is the solver's
    time before that start."""

    kind: str
    inputs: Mapping[str, float]
    files: Mapping[str, str]
    launch: Launch
    seed: int
    versions: Mapping[str, str]
    recipe: str = ""
    state: State = "waiting"
    cause: str = ""
    detail: str = ""
    attempts: int = 0
    started: str = ""
    seconds: float | None = None
    host: str = ""
    brought_in: bool = False
    given: Mapping[str, float] = field(default_factory=dict)
    seen: Mapping[str, str] = field(default_factory=dict)
    continued: int = 0
    checkpoint_mark: str = ""
    earlier_seconds: float = 0.0


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Run:
    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def lock(self) -> Path:
        """Held while a solver is at work in the folder."""
        return self.folder / LOCK

    def exists(self) -> bool:
        return (self.folder / RECORD).exists()

    def read(self) -> RunRecord:
        path = self.folder / RECORD
        try:
            stored = read_json(path)
            if (version := stored.pop("format")) <= FORMAT:
                return RunRecord(**stored | {"launch": Launch(**stored["launch"])})
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                "It is damaged",
                cure="Restore it from a backup, or delete this one file: the run's exports are then taken "
                "in again",
                file=path,
            ) from None
        raise InputError(
            f"It has format {version}, from a newer spillrisk", cure="Upgrade spillrisk", file=path
        )

    def write(self, record: RunRecord) -> None:
        write_json(self.folder / RECORD, {"format": FORMAT} | asdict(record))

    def update(self, **changes: Any) -> RunRecord:
        record = replace(self.read(), **changes)
        self.write(record)
        return record

    def export(self, pattern: str) -> Path | None:
        """Of several matches the last counts, with numbers in their order: time 1000 comes after 200."""
        if (path := self.folder / pattern).is_file():
            return path
        matches = [
            path
            for path in self.folder.glob(pattern)
            if path.is_file() and not is_reserved(path.relative_to(self.folder).as_posix())
        ]
        return max(matches, key=_natural_order, default=None)

    def write_script(self, launch: Launch, hosts: Mapping[str, int], *, resume: bool = False) -> None:
        write_text(self.folder / HOST_FILE, "".join(f"{host}\n" * cores for host, cores in hosts.items()))
        write_text(self.folder / SCRIPT, script_text(launch, hosts, resume=resume))
        (self.folder / SCRIPT).chmod(0o755)

    def set_attempt_aside(self) -> None:
        """Solvers stop at old output, so it moves to `attempts/` and the deck is laid out afresh."""
        attempts = self.folder / ATTEMPTS
        number = 1 + max((int(path.name) for path in attempts.glob("*") if path.name.isdecimal()), default=0)
        (attempts / str(number)).mkdir(parents=True)
        for path in list(self.folder.iterdir()):
            if path.name not in KEPT_NAMES:
                path.rename(attempts / str(number) / path.name)
        self.lay_out_deck()

    def lay_out_deck(self) -> None:
        """Files that are already there stay: they may be a user's results."""
        pristine = self.folder / PRISTINE
        for source in sorted(pristine.rglob("*")):
            target = self.folder / source.relative_to(pristine)
            if source.is_dir():
                target.mkdir(exist_ok=True)
            elif os.path.lexists(target):
                continue
            elif source.is_symlink():
                _hard_link(target, source.resolve())
            elif source.suffix != SCRATCH_SUFFIX:
                copy_file(source, target)

    def altered_input(self, record: RunRecord) -> Path | None:
        """A shared file that is not the one rendered: write protection does not stop a solver run as root."""
        for name, content in record.files.items():
            source, path = self.folder / PRISTINE / name, self.folder / name
            if source.is_symlink() and (not path.exists() or file_digest(path) != content):
                return source.resolve()
        return None


def _natural_order(path: Path) -> list[str | float]:
    parts = re.split(r"(\d+(?:\.\d+)?(?:e[-+]\d+)?)", path.as_posix())
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]


def copy_file(source: Path, target: Path) -> None:
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)
        if source.stat().st_mode & 0o100:
            scratch.chmod(0o755)


def _link(link: Path, target: Path) -> None:
    """Relative, so that the results folder can be moved."""
    link.parent.mkdir(parents=True, exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to(os.path.relpath(target, link.parent))


def _hard_link(link: Path, target: Path) -> None:
    """Unlike a symbolic link, it becomes a real file when the run's folder is carried elsewhere."""
    try:
        link.hardlink_to(target)
    except OSError:
        _link(link, target)


@dataclass(frozen=True)
class Store:
    root: Path

    @property
    def shared(self) -> Path:
        """One copy of each large input file, named by its content."""
        return self.root / "shared"

    def run(self, run_id: str) -> Run:
        return Run(self.root / "runs" / run_id)

    def __iter__(self) -> Iterator[Run]:
        folders = sorted((self.root / "runs").glob("r*"))
        runs = (Run(folder) for folder in folders if re.fullmatch(RUN_ID, folder.name))
        return (run for run in runs if run.exists())

    def create(self, deck: Deck, record: RunRecord) -> Run:
        """The record is written last: until then the run does not exist and this can be done again."""
        run = self.run(deck.id)
        pristine = run.folder / PRISTINE
        pristine.mkdir(parents=True, exist_ok=True)
        for name, text in deck.written.items():
            write_text(pristine / name, text)
            if name in deck.executable:
                (pristine / name).chmod(0o755)
        shared = self.share(deck)
        for name, source in deck.copied.items():
            if name in shared:
                _link(pristine / name, shared[name])
            else:
                copy_file(source, pristine / name)
        run.lay_out_deck()
        run.write_script(record.launch, {"localhost": record.launch.cores})
        run.write(record)
        return run

    def share(self, deck: Deck) -> dict[str, Path]:
        """Where each of the deck's large files is kept."""
        shared = {}
        for name, source in deck.copied.items():
            if source.stat().st_size > LINK_ABOVE_BYTES:
                path = shared[name] = self.shared / deck.hashes[name][:32] / Path(name).name
                if not path.exists():
                    copy_file(source, path)
                    path.chmod(path.stat().st_mode & 0o555)
        return shared
