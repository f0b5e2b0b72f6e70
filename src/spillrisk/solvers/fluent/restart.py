"""Making a Fluent run that was cut off ready to continue from its last whole save."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from spillrisk.solvers.deck import read_text, write_back
from spillrisk.solvers.fluent.journal import RESUME_JOURNAL, continued, journal_name
from spillrisk.solvers.fluent.steps import CHOSEN_JOURNAL, SAVES
from spillrisk.solvers.kinds import Steps
from spillrisk.solvers.logs import first_match, tail_of
from spillrisk.solvers.restart import calls, join_history, move_aside, write_join_script
from spillrisk.solvers.run_folder import EARLIER, EARLIER_LOGS, LOG, PRISTINE
from spillrisk.system.open_files import remove

LAST_SAVE = "last"
FINAL_SAVE = f"{EARLIER}/ended-at-"
"""With its time step, the last save of a shorter run that came to its end."""
DATA_ENDING = r"\.dat(\.h5|\.gz)?$"
_TIME_STEP = r"(?m)^Flow time = .*time step = (\d+)"


def prepare_restart(folder: Path, steps: Steps) -> None:
    transcripts = sorted(folder.glob("*.trn"))
    if not calls(steps, CHOSEN_JOURNAL):
        move_aside(folder, transcripts)
        return
    reached = step_reached([*folder.glob(EARLIER_LOGS), *transcripts, *folder.glob(f"{EARLIER}/*/*.trn")])
    saves = saves_in(folder)
    # A save is whole if Fluent went on after it, or came to its end.
    is_whole = not saves or saves[-1][0] < reached or saves[-1][-1].parent != folder
    unproven = () if is_whole else saves.pop()[-1:]
    move_aside(folder, [*transcripts, *unproven])
    step, journal = -1, read_text(folder / own_journal(folder))
    if saves:
        step, ending, save = saves[-1]
        link(save, folder / (LAST_SAVE + ending))
        journal = read_text(folder / RESUME_JOURNAL) or continued(
            read_text(folder / PRISTINE / own_journal(folder)), LAST_SAVE + ending, step - first_step(folder)
        )
    write_back(folder / CHOSEN_JOURNAL, journal)
    write_join_script(folder, list(_keep_reports(folder, step)))


def own_journal(folder: Path) -> str:
    return journal_name([path.name for path in (folder / PRISTINE).iterdir()])


def saves_in(folder: Path) -> list[tuple[int, str, Path]]:
    """Lists each save's time step, ending and file, with the latest last."""
    paths = [
        *sorted(folder.glob(SAVES), key=lambda path: path.stat().st_mtime),
        *folder.glob(f"{FINAL_SAVE}*"),
    ]
    found = ((re.search(rf"(\d+)({DATA_ENDING})", path.name), path) for path in paths)
    return sorted(((int(name[1]), name[2], path) for name, path in found if name), key=lambda save: save[0])


def first_step(folder: Path) -> int:
    """Gives the time step at which the run began: 0, unless it read data that had come further."""
    logs = sorted(folder.glob(EARLIER_LOGS), key=lambda path: int(path.suffixes[0][1:]))
    others = [*folder.glob(LOG), *sorted(folder.glob(f"{EARLIER}/*/*.trn")), *sorted(folder.glob("*.trn"))]
    found = re.search(_TIME_STEP, first_match([*logs, *others], _TIME_STEP) or "")
    return int(found[1]) - 1 if found else 0


def history_pieces(folder: Path, export: str) -> list[Path]:
    names = [export, *(path.name for path in folder.glob(export))][-1:] if export.endswith(".out") else []
    return [path for name in names for path in (folder / EARLIER / name, folder / name) if path.is_file()]


def step_reached(logs: list[Path]) -> int:
    """Gives the latest time step in the logs or, for a steady run, the latest iteration."""
    text = "\n".join(map(tail_of, logs))
    steps = re.findall(_TIME_STEP, text)
    return max(map(int, steps or re.findall(r"(?m)^ *(\d+) +\d\.\d+e[-+]\d+ ", text)), default=0)


def link(save: Path, name: Path) -> None:
    remove(name)
    try:
        name.hardlink_to(save)
    except OSError:
        shutil.copyfile(save, name)


def _keep_reports(folder: Path, step: int) -> Iterator[list[str]]:
    """Keeps each report file up to the save, and gives the commands that will add the next piece.

    The file leaves the folder, since Fluent would otherwise write under another name.
    """
    names = {path.name for path in [*folder.glob("*.out"), *(folder / EARLIER).glob("*.out")]}
    for name in sorted(names):
        kept, report = folder / EARLIER / name, folder / name
        if (folder / PRISTINE / name).exists() or not (kept.exists() or _is_report(report)):
            continue
        last = join_history([path for path in (kept, report) if path.exists()], kept, step)
        remove(report)
        if last < 0:
            remove(kept)
        else:
            yield ["append", f"{EARLIER}/{name}", name, repr(last)]
            yield ["cp", f"{EARLIER}/{name}", name]


def _is_report(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(1) in (b'"', b"")
