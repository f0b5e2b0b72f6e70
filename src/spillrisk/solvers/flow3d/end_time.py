"""The end of a FLOW-3D run: where its deck states it, and going on beyond it."""

import re
from collections.abc import Collection
from pathlib import Path

from spillrisk.solvers.end_time import End, TextOf
from spillrisk.solvers.flow3d.namelists import NUMBER, numbers
from spillrisk.solvers.flow3d.restart import (
    close_piece,
    new_restart_times,
    own_name,
    pieces_of,
    results_before,
)
from spillrisk.solvers.flow3d.steps import deck_name, results_in

_INTERVAL = r"t[ah]?pltd(?: *\([ \d]+\))?"


def end_of(names: Collection[str], text_of: TextOf) -> End | None:
    name = deck_name(names)
    deck, request = text_of(f"prepin.{name}"), f"flsinp.{name}"
    if not (name and (ends := numbers(deck, "twfin"))):
        return None
    rest = {f"prepin.{name}": _without(deck, f"twfin|{_INTERVAL}")}
    if request in names:
        # The request is applied anew to every piece, so its times may change freely.
        rest[request] = _without(text_of(request), "tmin|tmax")
    return End(ends[-1], rest, numbers(deck, _INTERVAL))


def _without(text: str, names: str) -> str:
    return re.sub(rf"(?i)\b({names}) *= *{NUMBER}", r"\1", text)


def last_save(folder: Path, has_ended: bool) -> float | None:
    name, pieces = own_name(folder), pieces_of(folder)
    if not all((folder / results_before(name, number + 1)).exists() for number in range(len(pieces))):
        return None
    times = new_restart_times(folder, pieces, has_ended) if results_in(folder, name).exists() else []
    return times[-1] if times else pieces[-1][-1] if pieces else None


def reopen(shorter: Path, folder: Path, has_ended: bool) -> None:
    close_piece(folder, new_restart_times(shorter, pieces_of(shorter), has_ended))
