"""Starting a run from the last save of a shorter one. It works on a copy, so the shorter run stays whole."""

import os
import shutil
from collections.abc import Collection
from pathlib import Path

from spillrisk.locks import holding
from spillrisk.results.causes import meaning_of
from spillrisk.runs.judging.doubts import doubt_about
from spillrisk.runs.judging.outputs import logs_of, name_in
from spillrisk.runs.judging.verdict import settle_locked
from spillrisk.runs.solving.checkpoints import next_earlier_log
from spillrisk.runs.store import Run, RunRecord, now
from spillrisk.solvers.deck import read_text
from spillrisk.solvers.end_time import End
from spillrisk.solvers.kinds import solver_for
from spillrisk.solvers.restart import next_folder_aside
from spillrisk.solvers.run_folder import EARLIER, LOG, PRISTINE, RESERVED_NAMES, TOOLS, WINDOWS_SCRIPT
from spillrisk.system.open_files import remove

_OF_ONE_RUN = {*RESERVED_NAMES, WINDOWS_SCRIPT} - {TOOLS, EARLIER}


def stored_end(run: Run, record: RunRecord) -> End | None:
    if not (extending := solver_for(record.kind).extending):
        return None
    return extending.end_of(record.files, lambda name: read_text(run.folder / PRISTINE / name))


def _has_ended(record: RunRecord) -> bool:
    # A steady run that has used up its iterations is cured by more of them.
    return record.state == "done" or record.cause == "not_converged"


def last_save(run: Run, record: RunRecord) -> float | None:
    """Gives the save from which a longer run could go on. A run that went wrong may hold the fault in it."""
    extending = solver_for(record.kind).extending
    is_sound = record.state != "failed" or meaning_of(record.cause).keeps_checkpoint
    if not extending or not (_has_ended(record) or (is_sound and record.checkpoint_mark)):
        return None
    return extending.last_save(run.folder, _has_ended(record))


def take_over(run: Run, record: RunRecord) -> bool:
    """Copies the shorter run into this one's folder, as if this one had been cut off there.

    False if the shorter run can no longer be used.
    """
    shorter, extending = Run(run.folder.with_name(record.shorter)), solver_for(record.kind).extending
    if not extending or not shorter.exists():
        return False
    with holding(shorter.lock):
        theirs = settle_locked(shorter)
        save, end = last_save(shorter, theirs), stored_end(run, record)
        if save is None or end is None or save > end.value or doubt_about(shorter, theirs):
            return False
        # Half a copy is then judged as a run that was cut off, never as a result that was brought in.
        run.update(state="running", started=now(), checkpoint_mark="")
        logs = [name_in(shorter, path) for path in logs_of(shorter, theirs)]
        # An export that the steps after the solver write must not be taken for the longer run's.
        patterns = {*record.launch.exports, *theirs.launch.exports}
        exports = [path for one in patterns if not extending.grows(one) for path in shorter.matches(one)]
        left_out = {name_in(shorter, path) for path in exports} - record.files.keys()
        changed = {name for name, _ in record.files.items() ^ theirs.files.items()}
        _copy(shorter.folder, run.folder, Path(), {*_OF_ONE_RUN, *logs, *left_out, *changed})
        aside = next_folder_aside(run.folder)
        for name in logs:
            kept = next_earlier_log(run) if name == LOG else aside / name
            kept.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(shorter.folder / name, kept)
        extending.reopen(shorter.folder, run.folder, _has_ended(theirs))
    return True


def _copy(source: Path, target: Path, part: Path, left_out: Collection[str]) -> None:
    (target / part).mkdir(exist_ok=True)
    for path in (source / part).iterdir():
        name = part / path.name
        copy = target / name
        if name.as_posix() in left_out or (copy.is_file() and path.is_file() and copy.samefile(path)):
            continue
        if path.is_dir() and not path.is_symlink():
            _copy(source, target, name, left_out)
        elif path.is_symlink() and not copy.is_dir():
            remove(copy)
            # A link into the shorter run's folder would let the solver write there.
            place = Path(os.path.normpath(path.parent / path.readlink()))
            inside = next((root for root in (source, source.resolve()) if place.is_relative_to(root)), None)
            copy.symlink_to(
                os.path.relpath(target / place.relative_to(inside), copy.parent)
                if inside
                else path.readlink()
            )
        elif path.is_file():
            # The file that is there may be a link to one that all runs share.
            remove(copy)
            shutil.copy2(path, copy)
