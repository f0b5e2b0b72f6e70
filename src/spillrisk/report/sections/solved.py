"""What was solved: the solver and its version, the cells, the flow time, and each response in words."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.exports.text.lines import read_head
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Paragraph, number, table, with_unit
from spillrisk.report.in_words import reading_in_words, unit_of
from spillrisk.results.runs import Row, rows_at_level
from spillrisk.solvers.logs import log_lines
from spillrisk.solvers.run_folder import LOG
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import BuiltInModel, SolverModel
from spillrisk.study.sections.responses import ReadResponse
from spillrisk.wording import listed

_FIRST_LINES = 3000
_NOT_STATED = "not stated"
_NAMES = {
    "openfoam": "OpenFOAM",
    "fluent": "Ansys Fluent",
    "flow3d": "FLOW-3D",
    "command": "the study's own command",
    "python": "the study's Python function",
    "table": "a table of finished runs",
    "exports": "exports of finished runs",
}
_VERSION = re.compile(
    r"(?:^Build +: (?:.*OPENFOAM=)?|Welcome to ANSYS Fluent |hydr3d +version +)([\w.]+(?: R\d)?)"
)
_FLUENT_ZONE = re.compile(r"(\d+) \w+ cells, +zone(?: id:)? +(\d+)")


def section(results: Results) -> Iterator[Block]:
    store = results.session.store_root / "runs"
    solved = {view.scenario.name: _solvers(store, view) for view in results.views}
    first = next(iter(solved.values()))
    if all(rows == first for rows in solved.values()):
        solved = {"each" if len(solved) > 1 else "": first}
    rows = [[name, *row] for name, own in solved.items() for row in own]
    yield from table(["scenario", "level", "model", "version", "cells", "flow time read", "runs"], rows)
    if any(_NOT_STATED in row for row in rows):
        yield Paragraph("What is 'not stated' was not found in the runs' logs and files.")
    # The formula responses stand under "Inputs".
    scenario = results.ranked[0].scenario
    rows = [
        [with_unit(name, unit_of(scenario, scenario.kept_points(name)[0])), one.label, reading_in_words(one)]
        for name, one in scenario.study.responses.items()
        if isinstance(one, ReadResponse)
    ]
    yield from table(["response", "label", "what it is"], rows)


def _solvers(store: Path, view: ScenarioResults) -> list[list[str]]:
    done = view.fitted.runs.having("done")
    return [
        _level(store, level, rows_at_level(done, level.level_name))
        for level in view.scenario.levels or (view.scenario,)
        if level.model
    ]


def _level(store: Path, level: Scenario, rows: Sequence[Row]) -> list[str]:
    assert level.model is not None
    kind, version, cells = level.model.kind, "", ""
    name = _NAMES.get(kind, kind)
    if isinstance(level.model, BuiltInModel):
        name = f"spillrisk's built-in {kind.replace('_', ' ')} model, which is not CFD"
    if isinstance(level.model, SolverModel) and kind != "command":
        facts = [solver_facts(store / row.run) for row in rows]
        version = listed(sorted({one for one, _ in facts if one})) or _NOT_STATED
        cells = _span([count for _, count in facts if count], "{:,}".format) or _NOT_STATED
    runs = str(len(rows)) if rows or level.uses_store else ""
    return [level.level_name, name, version, cells, _flow_time(rows), runs]


def _flow_time(rows: Sequence[Row]) -> str:
    if rows and all(row.transient is False for row in rows):
        return "steady"
    timed = [row for row in rows if row.histories]
    ends = _span([max(one.end for one in row.histories.values()) for row in timed], partial(number, digits=4))
    return ends and ends + ("\u00a0s" if all(row.transient for row in timed) else " (time or iterations)")


def _span(values: Sequence[float], show: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys(show(end(values)) for end in (min, max))) if values else ""


def solver_facts(folder: Path) -> tuple[str, int]:
    """Finds the solver's version and the number of cells. They are empty and 0 if a run's files do not tell."""
    version, zones = "", {}
    with suppress(OSError, InputError):
        for log in [*folder.glob(LOG), *sorted(folder.glob("*.trn")), *sorted(folder.glob("hd3msg.*"))]:
            for line in islice(log_lines([log]), _FIRST_LINES):
                if not version and (found := _VERSION.search(line)):
                    version = found[1]
                elif found := _FLUENT_ZONE.match(line):
                    zones[found[2]] = int(found[1])
        return version, sum(zones.values()) or _foam_cells(folder)
    return version, 0


def _foam_cells(case: Path) -> int:
    if any(case.glob("[0-9]*/polyMesh/owner*")) or any(case.glob("processor*/[0-9]*/polyMesh/owner*")):
        return 0  # The mesh changed during the run.
    # After a mesher that ran in parallel, the mesh in constant/ is only the one that it started from.
    owners: Iterable[Path] = list(case.glob("processor*/constant/polyMesh/owner*"))
    notes = [
        re.search(r"nCells: ?(\d+)", read_head(one))
        for one in owners or case.glob("constant/polyMesh/owner*")
    ]
    return sum(int(note[1]) for note in notes if note) * all(notes)
