"""Making an OpenFOAM case that was cut off ready to continue from its latest whole time."""

import gzip
import math
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from spillrisk.solvers.deck import read_text, write_back
from spillrisk.solvers.kinds import Steps
from spillrisk.solvers.logs import number_in, tail_of
from spillrisk.solvers.openfoam.case import CONTROL, LOGS, TIME_NAME, Case
from spillrisk.solvers.openfoam.end_time import restarted
from spillrisk.solvers.openfoam.steps import RESUMED_SCRIPT, resumed
from spillrisk.solvers.restart import join_history, move_aside, times_in, write_join_script
from spillrisk.solvers.run_folder import EARLIER, PRISTINE, is_reserved

_LAST_LINE = re.compile(rb"// \*+ //\s*$")
# A folder's name gives its time to six digits.
_ROUNDING = 1 + 5e-6


def prepare_restart(folder: Path, steps: Steps) -> None:
    logs = [path for pattern in LOGS for path in folder.glob(pattern) if path.is_file()]
    older = [path for pattern in LOGS for path in (folder / EARLIER).glob(f"*/{pattern}")]
    times = [
        time
        for log in [*logs, *older]
        for time in re.findall(r"(?m)^Time = ([-+.\de]+)s?\s*\n", tail_of(log))
    ]
    reached = max((number_in(time) or 0 for time in times), default=0)
    processors = sorted(path for path in folder.glob("processor*") if path.is_dir())
    aside = [*_half_written([folder], folder, reached), *_half_written(processors, folder, reached)]

    def whole_times(root: Path) -> list[str]:
        return [name for name in _times(root) if root / name not in aside]

    own, decomposed = whole_times(folder), whole_times(processors[0]) if processors else []
    latest = max([*own, *decomposed], key=float, default="0")
    if own and own[-1] in decomposed[1:]:
        # Reconstruction may have been cut off here, and would not write this time again.
        aside.append(folder / own[-1])
    aside += [path for path in _output_folders(folder) if float(path.name) > float(latest) * _ROUNDING]
    # A step that left a whole log is not made again by `runApplication`; the others must be.
    aside += [log for log in logs if not is_reserved(log.name) and not _has_ended(log)]
    move_aside(folder, aside)
    write_join_script(folder, list(_join_histories(folder, latest)))

    control = restarted(folder, float(latest))
    write_back(folder / CONTROL, control)
    for step in steps:
        if f"./{RESUMED_SCRIPT}" in step:
            settings = {path.relative_to(folder).as_posix(): path for path in folder.glob("system/**/*")}
            script = resumed(read_text(folder / step[-1]), Case.of_files(settings).solver)
            write_back(folder / RESUMED_SCRIPT, script or "exit 1\n")


def _has_ended(log: Path) -> bool:
    return re.search(r"(?m)^End\b.*\s*(Finalising parallel run\s*)?\Z", tail_of(log)[-1000:]) is not None


def _times(root: Path) -> list[str]:
    names = (path.name for path in root.glob("[0-9]*") if path.is_dir())
    return sorted((name for name in names if re.fullmatch(TIME_NAME, name)), key=float)


def _half_written(roots: Sequence[Path], folder: Path, reached: float) -> Iterator[Path]:
    """Finds the time folders after the latest one that is whole in the case, or in all of its processors."""
    start = max(map(float, _times(folder / PRISTINE)), default=0)
    written = {name for root in roots for name in _times(root) if float(name) > start}
    # Folders before the solver's first are the mesher's.
    first = min(
        (float(name) for name in written for root in roots if (root / name / "uniform").is_dir()),
        default=None,
    )
    for name in sorted(written, key=float, reverse=True):
        if first is None or float(name) < first:
            return
        is_whole = all(_is_whole(root, name, reached) for root in roots)
        before = max((time for time in map(float, written) if first <= time < float(name)), default=None)
        if is_whole and before is not None and float(name) * _ROUNDING >= reached:
            is_whole = not _lacks_a_row(folder, before, float(name))
        if is_whole and all(_fields(root / name) == _fields(roots[0] / name) for root in roots):
            return
        yield from (root / name for root in roots if (root / name).exists())


def _is_whole(root: Path, name: str, reached: float) -> bool:
    """Tells whether a time has all its fields, each to its last line. `reached` is the latest time in the logs."""
    times = _times(root)
    if name not in times or not (root / name / "uniform").is_dir():
        return False
    fields = {time: _fields(root / time) for time in times}
    # The first folder may hold fields that the solver never writes.
    needed = fields[times[0]] & set().union(*(fields[time] for time in times[1:]))
    if float(name) * _ROUNDING >= reached and name != times[0]:
        needed |= fields[times[times.index(name) - 1]]
    files = [path for path in (root / name).rglob("*") if path.is_file()]
    return needed <= fields[name] and all(map(_is_complete, files))


def _lacks_a_row(folder: Path, before: float, time: float) -> bool:
    """Tells whether a history has a row at the save `before`, but ends short of the save at `time`.

    The solver writes the fields first. If it is stopped before it writes the rows, a restart never writes them.
    """
    return any(
        any(math.isclose(one, before, rel_tol=_ROUNDING - 1) for one in times)
        and max(times) * _ROUNDING < time
        for times in (
            [one for piece in pieces for one in times_in(piece)] for pieces in _histories(folder).values()
        )
    )


def _fields(time: Path) -> set[str]:
    return {path.name.removesuffix(".gz") for path in time.iterdir() if path.is_file()}


def _is_complete(path: Path) -> bool:
    try:
        if path.suffix == ".gz":
            with gzip.open(path) as packed:
                while packed.read(1 << 24):
                    pass
            return path.stat().st_size > 0
    except (EOFError, OSError, zlib.error):
        return False
    with path.open("rb") as stream:
        start = stream.read(2000)
        stream.seek(max(0, path.stat().st_size - 200))
        end = stream.read()
    if len(start) > 20 and not start.lstrip().startswith((b"/*", b"FoamFile", b"\0")):
        # It is not one of OpenFOAM's own files, so its end cannot be told.
        return True
    if b"decomposedBlockData" in start:
        # A collated file has no closing line of its own.
        return end.rstrip().endswith((b")", b"//"))
    return _LAST_LINE.search(end) is not None


def _output_folders(folder: Path) -> list[Path]:
    """Lists the function objects' folders, each named after a time, in the order of time."""
    found = (path for path in (folder / "postProcessing").rglob("[0-9]*") if path.is_dir())
    return sorted(
        (path for path in found if re.fullmatch(TIME_NAME, path.name)), key=lambda path: float(path.name)
    )


def _join_histories(folder: Path, latest: str) -> Iterator[list[str]]:
    """Gathers each history in its first file, and gives the commands that will add the next piece.

    The case's own script, which may read that file, then finds what an uninterrupted run would have left.
    """
    for (parent, name), (first, *later) in _histories(folder).items():
        last = join_history([first, *later], first, float(latest) * _ROUNDING)
        for path in later:
            path.unlink()
        if first.parent.name == latest:
            # The solver starts this history again.
            first.unlink()
            continue
        ours, coming = (str(path.relative_to(folder)) for path in (first, parent / latest / name))
        yield ["append", ours, coming, repr(last)]
        yield ["rm", "-f", coming]


def history_pieces(folder: Path, export: str) -> list[Path]:
    first = next((path for path in folder.glob(export) if _is_history(path)), None)
    if first is None:
        return []
    pieces = (first.parents[1] / time / first.name for time in _times(first.parents[1]))
    return [path for path in pieces if path.is_file()] or [first]


def _histories(folder: Path) -> dict[tuple[Path, str], list[Path]]:
    """Gives the pieces of each history, by its function object's folder and its file name."""
    pieces = defaultdict(list)
    for output in _output_folders(folder):
        for path in filter(_is_history, output.iterdir()):
            pieces[output.parent, path.name].append(path)
    return pieces


def _is_history(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        for line in stream:
            if not line.startswith(b"#"):
                return False
            if re.match(rb"#\s*Time\b(?!\s*[:=])", line):
                return True
    return False
