"""Whether a run that was cut off can continue from its checkpoint."""

from pathlib import Path

from spillrisk.files import digest
from spillrisk.runs.judging.verdict import content_mark
from spillrisk.runs.store import Run, RunRecord
from spillrisk.solvers.kinds import solver_for
from spillrisk.solvers.run_folder import EXIT_STATUS, LOG, PRISTINE, RESERVED_NAMES
from spillrisk.system.open_files import move, remove

_FILES_COMPARED = 16


def checkpoint_mark(run: Run, record: RunRecord) -> str:
    """Marks the command and the checkpoint's content. A file that is only written again keeps its mark."""
    files = _checkpoint_files(run, record)
    sizes = [(path.relative_to(run.folder).as_posix(), path.stat().st_size) for path in files]
    newest = sorted(files, key=lambda path: path.stat().st_mtime_ns)[-_FILES_COMPARED:]
    return f"{record.launch.fingerprint}:{digest([sizes, [content_mark(path) for path in sorted(newest)]])}"


def can_resume(run: Run, record: RunRecord) -> bool:
    # A checkpoint that another command wrote is not used: the result would belong to neither.
    return (
        record.launch.continuations > 0
        and record.checkpoint_mark.startswith(f"{record.launch.fingerprint}:")
        and bool(_checkpoint_files(run, record))
    )


def why_it_cannot_continue(run: Run, record: RunRecord) -> str:
    """Gives the reason and the cure for a run that has met its time limit; empty if it can continue."""
    more_time = "Raise model.time_limit or resources.wall_time"
    if not record.launch.checkpoint:
        return f"{more_time}, or name the solver's restart files in model.checkpoint."
    if not _checkpoint_files(run, record):
        return f"It had written no checkpoint. {more_time}, or save more often."
    is_unchanged = checkpoint_mark(run, record) == record.checkpoint_mark
    if is_unchanged or not solver_for(record.kind).has_progressed(run.folder):
        return f"Its checkpoint had not changed since it started. {more_time}, or save more often."
    if record.continued >= record.launch.continuations:
        return (
            f"resources.continuations is {record.launch.continuations}, and they are used up. "
            "Raise it and use --retry-failed; the run then continues from its checkpoint."
        )
    return ""


def prepare_to_resume(run: Run) -> None:
    """Keeps the last log. All else stays in place."""
    if (log := run.folder / LOG).exists():
        move(log, next_earlier_log(run))
    remove(run.folder / EXIT_STATUS)


def next_earlier_log(run: Run) -> Path:
    """Names the place for the log of a piece that is over: solver.1.log, solver.2.log and so on."""
    log = run.folder / LOG
    numbers = (path.suffixes[0][1:] for path in run.folder.glob(f"{log.stem}.*{log.suffix}"))
    return log.with_suffix(f".{max(map(int, filter(str.isdecimal, numbers)), default=0) + 1}{log.suffix}")


def _checkpoint_files(run: Run, record: RunRecord) -> list[Path]:
    matches = (path for pattern in record.launch.checkpoint for path in run.folder.glob(pattern))
    files = {
        path
        for match in matches
        if match.relative_to(run.folder).parts[0] not in RESERVED_NAMES
        for path in (match.rglob("*") if match.is_dir() else [match])
        if path.is_file()
    }
    return sorted(path for path in files if not _is_input(run, path))


def _is_input(run: Run, path: Path) -> bool:
    rendered = run.folder / PRISTINE / path.relative_to(run.folder)
    return rendered.is_file() and content_mark(rendered) == content_mark(path)
