"""Joining the parts of an OpenFOAM history.

Each start of the solver writes into a folder named by its start time. A second start from the same time
writes `NAME_TIME.dat` beside `NAME.dat`.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from spillrisk.exports.base import Block, Export
from spillrisk.exports.openfoam import probes as openfoam_probes
from spillrisk.exports.openfoam import text_tables as openfoam_tables
from spillrisk.exports.text.lines import open_lines, read_head
from spillrisk.wording import listed

_TIME = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_ROW_TIME = re.compile(rb"^[ \t]*(%s)\s" % _TIME.encode(), re.MULTILINE)
_TIME_HEADER = re.compile(r"^#\s*Time\b", re.MULTILINE)


@dataclass(frozen=True)
class _HistoryFile:
    path: Path
    first: float
    last: float
    """The times of its first and last whole row."""
    heading: tuple[str, ...]
    """Its probes and the names of its columns."""

    @property
    def start(self) -> float:
        return float(self.path.parent.name)

    @property
    def written(self) -> float:
        return self.path.stat().st_mtime


def is_time(name: str) -> bool:
    return bool(re.fullmatch(_TIME, name))


def possible_parts(path: Path) -> list[Path]:
    """Gives the files that may continue or repeat this one, judged by their names alone."""
    if not is_time(path.parent.name) or not path.is_file():
        return []
    name = re.escape(path.name)
    if path.suffix == ".dat":
        first_try = re.sub(rf"_{_TIME}$", "", path.stem)
        stem = first_try if path.with_stem(first_try).exists() else path.stem
        name = rf"{re.escape(stem)}(?:_{_TIME})?\.dat"
    folders = [folder for folder in path.parent.parent.iterdir() if is_time(folder.name) and folder.is_dir()]
    return sorted(file for folder in folders for file in folder.iterdir() if re.fullmatch(name, file.name))


def is_history(path: Path) -> bool:
    # An empty file counts: the solver may have been stopped before it wrote its first line.
    head = read_head(path)
    return not head.strip() or openfoam_probes.recognises(head) or bool(_TIME_HEADER.search(head[:8000]))


def open_joined(path: Path) -> Export | None:
    """Gives the whole history that `path` is a part of; None if `path` is all there is."""
    # Listing the other time folders for each of many saved surfaces would take ever longer.
    files = possible_parts(path) if is_time(path.parent.name) and path.is_file() and is_history(path) else []
    if len(files) < 2:
        return None
    found = [part for file in files if file.is_file() and (part := _part(file))]
    if not _in_time_folders(found, path):
        found = [part for part in found if part.path.parent == path.parent]
    if [part.path for part in found] in ([], [path]):
        return None
    heading = next((part.heading for part in found if part.path == path), found[-1].heading)
    alike = [part for part in found if part.heading == heading]
    parts, doubtful = _current(alike)
    exports = [_open(part.path, interrupted=part is not parts[-1]) for part in parts]
    whole = _joined(exports, parts, path)
    if probes := [export.by_probe for export in exports if export.by_probe]:
        whole = replace(whole, by_probe=replace(_joined(probes, parts, path), findings=whole.findings))
    if others := [part for part in found if part not in alike]:
        message = (
            f"{_names(others)} continues this history with other probes or columns, and was not read. "
            "Keep the function object the same when you restart a run."
        )
        whole.note("warning", "history_differs", message)
    if doubtful:
        message = (
            f"{_names(doubtful)} covers only times that an earlier folder also covers. The file that was "
            "written last was used. Delete the files of the abandoned attempt."
        )
        whole.note("warning", "history_overlaps", message)
    message = f"The solver was started more than once, so the history was read from {_names(parts)}."
    whole.note("info", "history_joined", message)
    return whole


def _part(path: Path) -> _HistoryFile | None:
    if not is_history(path):
        return None
    times: list[bytes] = []
    with open_lines(path, interrupted=True) as lines:
        header = openfoam_tables.comments(lines)
        for _, chunk in lines.chunks():
            rows = _ROW_TIME.findall(chunk)
            times += rows[:1] + rows[-1:]
    heading = tuple(" ".join(line.split()) for line in header if line.startswith(("Probe", "Time")))
    return _HistoryFile(path, float(times[0]), float(times[-1]), heading) if times else None


def _in_time_folders(parts: Sequence[_HistoryFile], path: Path) -> bool:
    # Folders with numbers for names may also be separate runs, which must never be joined.
    if "postProcessing" in path.absolute().parts[-5:-3]:
        return True
    ordered = sorted(parts, key=lambda part: part.start)
    return all(part.first >= part.start for part in ordered) and all(
        a.start == b.start or (a.first <= b.start and a.first < b.first) for a, b in pairwise(ordered)
    )


def _current(parts: Sequence[_HistoryFile]) -> tuple[list[_HistoryFile], list[_HistoryFile]]:
    """Gives the last attempt from each start time, in order; and those that had to be judged by their file's date."""
    plain = min(len(part.path.name) for part in parts)
    ordered = sorted(parts, key=lambda part: (part.start, len(part.path.name) > plain, part.written))
    kept: list[_HistoryFile] = []
    doubtful: list[_HistoryFile] = []
    for part in {part.start: part for part in ordered}.values():
        if kept and part.last <= kept[-1].last:
            doubtful.append(part)
            if part.written < kept[-1].written:
                continue
        kept.append(part)
    return kept, doubtful


def _open(path: Path, *, interrupted: bool) -> Export:
    is_probes = openfoam_probes.recognises(read_head(path))
    return (openfoam_probes.open_probes if is_probes else openfoam_tables.open_table)(path, interrupted)


def _joined(exports: Sequence[Export], parts: Sequence[_HistoryFile], path: Path) -> Export:
    # What a part wrote after the start of the next one was abandoned, and is left out.

    def read(wanted: Collection[str]) -> Iterator[Block]:
        for export, following in zip(exports, [*parts[1:], None], strict=True):
            for block in export.read({*wanted, "Time"}):
                if following is None:
                    yield block
                else:
                    keep = (block["Time"] <= following.start) & (block["Time"] < following.first)
                    yield {name: values[keep] for name, values in block.items()}

    return replace(exports[-1], path=path, read=read, findings=[])


def _names(parts: Sequence[_HistoryFile]) -> str:
    return listed([f"{part.path.parent.name}/{part.path.name}" for part in parts])
