"""Drafts a study for a Fluent case: a copy of it, and a journal that sets its named expressions."""

import re
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.exports.fluent_case import WALL, CaseSettings, Mesh, text_in
from spillrisk.starting.deck_numbers import MOST_VARIABLES
from spillrisk.starting.draft import Draft, comment, entry
from spillrisk.starting.responses import add_cavitation, add_operating_conditions
from spillrisk.starting.text import Names
from spillrisk.units import is_unit
from spillrisk.wording import listed

_EXPRESSION = re.compile(
    r'\(name \. "([A-Za-z]\w*)"\)(?:(?!\(name \. ).)*?\(definition \. "([^"]*)"\)', re.ASCII
)
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?:\[([\w ^/*().-]*)\])?\s*")
_NO_DEFINITIONS = (
    '{{ refuse("The journal sets no input yet", '
    '"Replace this line by one like the example above it, for each input") }}\n'
)
_JOURNAL_NAMES = ("iterations", "time_step", "end_time", "steps", "resuming", "transient", "ceil")


def draft_fluent(draft: Draft, path: Path) -> None:
    path = path.with_name(path.name.replace(".dat.h5", ".cas.h5"))
    settings, variables, dimension, walls = _read(path)
    template, data = draft.unused_name("fluent"), path.with_name(path.name.replace(".cas.h5", ".dat.h5"))
    draft.subject, draft.names = f"the Fluent case {path.name}", Names(_JOURNAL_NAMES)
    draft.add_solver("fluent", template)
    if dimension == 2:
        draft.model.append(entry("command", '[fluent, 2ddp, -g, "-t{{ cores }}", -i, run.jou]'))
    draft.model.append(entry("export", "result.dat.h5"))
    draft.copied[f"{template}/base.cas.h5"] = path
    if data != path and data.is_file():
        draft.copied[f"{template}/base.dat.h5"] = data
    definitions = "".join(_add_expressions(draft, variables, template)) or _NO_DEFINITIONS
    is_transient = settings.is_on("rp-unsteady?")
    _add_run_length(draft, settings, is_transient)
    kind = "transient" if is_transient else "steady"
    journal = (files(__package__) / "fluent.jou.j2").read_text(encoding="utf-8")
    journal = journal.replace("IS_TRANSIENT", str(is_transient).lower())
    draft.written[f"{template}/_journal.j2"] = journal.replace("DEFINITIONS\n", definitions)
    for name, resuming in (("run", "false"), ("resume", "true")):
        text = f'{{% set resuming = {resuming} %}}\n{{% include "_journal.j2" %}}\n'
        draft.written[f"{template}/{name}.jou.j2"] = text
    pressure = settings.number("operating-pressure", 101325.0)
    add_operating_conditions(draft, pressure, any(settings.gravity), _operating_density(settings))
    add_cavitation(draft, is_wall=True, zones=walls, needs_air_pressure=bool(pressure), air_pressure=pressure)
    start = (
        f"the solution in {data.name}"
        if f"{template}/base.dat.h5" in draft.copied
        else "the case's initial values"
    )
    draft.notes.append(
        f"{template}/ has a copy of the case, and a journal for a {kind} run that starts from {start}. "
        "Check one run before the rest."
    )


def _read(path: Path) -> tuple[CaseSettings, str, int, list[str]]:
    """Give the case's settings, their text, its dimension and its walls."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as case:
            mesh, variables = Mesh(case), text_in(case, "settings/Rampant Variables")
            walls = [zone.name for zone in mesh.zones() if zone.kind == WALL and not zone.of_cells]
            if variables:
                return CaseSettings(case), variables, mesh.dimension, walls
    except (OSError, KeyError, ValueError, IndexError, TypeError, RuntimeError):
        pass
    cure = "Give the .cas.h5 file that Fluent saved, and check that it was copied whole"
    raise InputError("It cannot be read as a Fluent case", cure=cure, file=path)


def _add_expressions(draft: Draft, variables: str, template: str) -> Iterator[str]:
    """Add a variable for each named expression that is a plain number, and give the journal's lines."""
    line = re.search(r"(?m)^\(named-expressions .*", variables)
    written = _EXPRESSION.findall(line[0]) if line else []
    plain = [(name, found) for name, text in written if (found := _NUMBER_AND_UNIT.fullmatch(text))]
    for name, found in plain[:MOST_VARIABLES]:
        unit = (found[2] or "").strip()
        known = unit if unit and is_unit(unit) else ""
        remark = f"Now {float(found[1]):.6g}" + f" {unit}" * (unit != known)
        variable = draft.add_variable(name, known, remark)
        value = f'{{{{ {variable} | to("{known}") }}}}' if known else f"{{{{ {variable} }}}}"
        yield f'/define/named-expressions/edit "{name}" definition "{value}{f" [{unit}]" * bool(unit)}" q\n'
        yield f'/define/named-expressions/compute "{name}"\n'
    if left_out := [name for name, _ in plain[MOST_VARIABLES:]]:
        draft.notes.append(f"These named expressions keep their values: {listed(left_out, 12)}.")
    advice = (
        "These are the case's named expressions. Move one that is not uncertain to `constants`."
        if plain
        else f"Bind each input to a named expression in {template}/base.cas.h5, and set it in {template}/_journal.j2."
    )
    draft.variables.append(comment(advice))


def _add_run_length(draft: Draft, settings: CaseSettings, is_transient: bool) -> None:
    """Ask how long to solve. The case only remembers the last time that Calculate was pressed."""
    if is_transient:
        step = settings.number("physical-time-step", 0.0) or None
        draft.add_constant("time_step", step, "s", "As in the case" if step else "The time step")
        draft.add_constant("end_time", None, "s", "How long each run flows; the study reads its last time")
        draft.add_constant("iterations", None, "", "The most iterations in a time step")
    else:
        last = settings.number("number-of-iterations", 0.0)
        draft.add_constant(
            "iterations", None, "", "The most iterations of a run" + f"; the case has {last:g}" * bool(last)
        )


def _operating_density(settings: CaseSettings) -> float:
    """Without a stated one, Fluent takes that of the lightest phase, and so the water's if it flows alone."""
    if settings.is_on("use-operating-density?"):
        return settings.number("operating-density", 0.0)
    return 0.0 if settings.phases else 998.2
