"""Makes a Fluent run that was cut off ready to continue from its last whole save."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from spillrisk.solvers.deck import read_text, write_back
from spillrisk.solvers.fluent.steps import CHOSEN_JOURNAL, JOURNAL, RESUME_JOURNAL, SAVES
from spillrisk.solvers.kinds import Steps
from spillrisk.solvers.logs import tail_of
from spillrisk.solvers.restart import calls, join_history, move_aside, write_join_script
from spillrisk.solvers.run_folder import EARLIER, EARLIER_LOGS, PRISTINE

LAST_SAVE = "last"


def prepare_restart(folder: Path, steps: Steps) -> None:
    transcripts = sorted(folder.glob("*.trn"))
    if not calls(steps, CHOSEN_JOURNAL):
        move_aside(folder, transcripts)
        return
    reached = _step_reached([*folder.glob(EARLIER_LOGS), *transcripts, *folder.glob(f"{EARLIER}/*/*.trn")])
    found = ((re.search(r"(\d+)(\.dat(\.h5|\.gz)?)$", path.name), path) for path in folder.glob(SAVES))
    saves = sorted((int(name[1]), path.stat().st_mtime, name[2], path) for name, path in found if name)
    # A save is whole if Fluent went on after it.
    unproven = saves.pop()[-1:] if saves and saves[-1][0] >= reached else ()
    move_aside(folder, [*transcripts, *unproven])
    step = -1
    if saves:
        step, _, ending, save = saves[-1]
        _link(save, folder / (LAST_SAVE + ending))
    write_back(folder / CHOSEN_JOURNAL, read_text(folder / (RESUME_JOURNAL if saves else JOURNAL)))
    write_join_script(folder, list(_keep_reports(folder, step)))


def _step_reached(logs: list[Path]) -> int:
    """Gives the latest time step in the logs or, for a steady run, the latest iteration."""
    text = "\n".join(map(tail_of, logs))
    steps = re.findall(r"(?m)^Flow time = .*time step = (\d+)", text)
    return max(map(int, steps or re.findall(r"(?m)^ *(\d+) +\d\.\d+e[-+]\d+ ", text)), default=0)


def _link(save: Path, link: Path) -> None:
    link.unlink(missing_ok=True)
    try:
        link.hardlink_to(save)
    except OSError:
        shutil.copyfile(save, link)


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
        report.unlink(missing_ok=True)
        if last < 0:
            kept.unlink()
        else:
            yield ["append", f"{EARLIER}/{name}", name, repr(last)]
            yield ["cp", f"{EARLIER}/{name}", name]


def _is_report(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(1) in (b'"', b"")
