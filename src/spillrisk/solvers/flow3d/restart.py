"""Making a FLOW-3D run that was cut off ready to restart from its last restart data."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from spillrisk.files import read_json, write_json
from spillrisk.solvers.deck import read_text, write_back
from spillrisk.solvers.flow3d.namelists import NUMBER, numbers, with_entries
from spillrisk.solvers.flow3d.steps import LOGS, deck_name, is_guipost, results_in
from spillrisk.solvers.kinds import Steps
from spillrisk.solvers.launch import JOIN_SCRIPT
from spillrisk.solvers.logs import log_lines, number_in
from spillrisk.solvers.restart import calls, move_aside, write_join_script
from spillrisk.solvers.run_folder import EARLIER, EARLIER_LOGS, LOG, PRISTINE
from spillrisk.system.open_files import move

_TEXT_OUTPUTS = ("flslnk.tmp", "transf.out")
_RESULTS = ("flsgrf.*", "flsgrf[0-9]*.*", "prpgrf.*", "prpgrf[0-9]*.*")
_OUTPUTS = (*LOGS, *_TEXT_OUTPUTS, *_RESULTS, "prpout.*", "prpplt.*", "hd3in.*", "hd3out.*")
_PIECES = f"{EARLIER}/restart-times.json"
"""For each piece that was cut off, the times of its restart data. The next piece starts at the last."""


def has_progressed(folder: Path) -> bool:
    return bool(new_restart_times(folder, pieces_of(folder)))


def prepare_restart(folder: Path, steps: Steps) -> None:
    name = own_name(folder)
    if not calls(steps, JOIN_SCRIPT):
        move_aside(folder, (path for pattern in LOGS for path in folder.glob(pattern)))
        return
    close_piece(folder, new_restart_times(folder, pieces_of(folder)))
    pieces = pieces_of(folder)
    # The solver does not start beside old output.
    outputs = [path for pattern in _OUTPUTS for path in folder.glob(pattern)]
    move_aside(folder, [path for path in outputs if not (folder / PRISTINE / path.name).exists()])
    request = read_text(folder / PRISTINE / f"flsinp.{name}")
    if request:
        write_back(folder / f"flsinp.{name}", request)
    if pieces:
        path = folder / f"prepin.{name}"
        deck = re.sub(r"\r?\n    (ifrest|resfile|trest)=[^\n]*,", "", read_text(path))
        restart = f"ifrest=1 resfile='{results_before(name, len(pieces))}' trest={pieces[-1][-1]!r}"
        write_back(path, with_entries(deck, "xput", restart) or deck)
    guipost = next((word for word in steps[-1] if is_guipost([word])), "guipost")
    write_join_script(folder, list(_join_outputs(folder, name, request, pieces, guipost)))


def own_name(folder: Path) -> str:
    return deck_name(path.name for path in (folder / PRISTINE).iterdir())


def close_piece(folder: Path, times: list[float]) -> None:
    """Keeps the results file, which has restart data at these times, as that of an earlier piece."""
    name, pieces = own_name(folder), [*pieces_of(folder), times]
    if times and (results := results_in(folder, name)).exists():
        move(results, folder / results_before(name, len(pieces)))
        write_json(folder / _PIECES, pieces)


def results_before(name: str, piece: int) -> str:
    return f"flsgrr{piece}.{name}"


def pieces_of(folder: Path) -> list[list[float]]:
    return read_json(folder / _PIECES) if (folder / _PIECES).exists() else []


def new_restart_times(
    folder: Path, pieces: Sequence[Sequence[float]], has_ended: bool = False
) -> list[float]:
    """Lists this piece's restart times, if it got beyond its start. Data count once the solver has gone on."""
    captured = sorted(folder.glob(EARLIER_LOGS), key=lambda path: int(path.suffixes[0][1:]))
    last = [folder / LOG] if (folder / LOG).exists() else captured[-1:]
    times, reached = set(), math.inf if has_ended else 0.0
    for line in log_lines([*last, *folder.glob("hd3msg.*")]):
        if found := re.search(rf"restart and spatial data available at t *= *{NUMBER}", line):
            times.add(number_in(found[1]) or 0)
        elif found := re.match(r"(\d\.\d+E[-+]\d+) +\d+\b", line):
            reached = max(reached, float(found[1]))
    start = pieces[-1][-1] if pieces else 0.0
    whole = sorted({start, *(time for time in times if start < time < reached)})
    return whole if len(whole) > 1 else []


def _join_outputs(
    folder: Path, name: str, request: str, pieces: Sequence[Sequence[float]], guipost: str
) -> Iterator[list[str]]:
    """Gives the commands that put the earlier pieces' text output before that of the last.

    A mean or extreme over time would otherwise see only the time since the last restart.
    """
    earliest = min(numbers(request, "tmin"), default=0)
    wanted = [(number, times) for number, times in enumerate(pieces, 1) if request and times[-2] >= earliest]
    if not wanted:
        return
    yield from (["mv", output, f"{output}.last"] for output in _TEXT_OUTPUTS)
    for number, times in wanted:
        # The restart time itself opens the next piece.
        latest = min([times[-1] * (1 - 1e-4), *numbers(request, "tmax")])
        own = f"flsinp{number}.{name}"
        write_back(folder / own, with_entries(request, "pltreq", f"tmax={latest!r}") or request)
        yield [guipost, "-3", results_before(name, number), own]
        yield from (["mv", output, f"{output}.{number}"] for output in _TEXT_OUTPUTS)
    for output in _TEXT_OUTPUTS:
        yield ["cat", output, *(f"{output}.{number}" for number, _ in wanted), f"{output}.last"]
