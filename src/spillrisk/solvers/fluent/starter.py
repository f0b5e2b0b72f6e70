"""Drafting a study for a Fluent case: a copy of it, and a journal that sets its named expressions."""

import re
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from spillrisk.drafting import MARK
from spillrisk.drafting.deck_numbers import MOST_VARIABLES
from spillrisk.drafting.draft import Draft, Starter, comment, entry
from spillrisk.drafting.responses import add_cavitation, add_free_surface, add_operating_conditions
from spillrisk.drafting.text import Names
from spillrisk.errors import InputError
from spillrisk.exports.fluent.case_file import OUTLETS, WALL, CaseSetup, number_and_unit, setup_of
from spillrisk.exports.fluent.data_file import is_hdf5
from spillrisk.units import is_unit
from spillrisk.wording import listed

_NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)
_NO_DEFINITIONS = (
    '{{ refuse("The journal sets no input yet", '
    '"Replace this line by one like the example above it, for each input") }}\n'
)
_JOURNAL_NAMES = (
    "iterations",
    "time_step",
    "end_time",
    "steps",
    "resuming",
    "transient",
    "keeps_saves",
    "ceil",
)


def _is_older_format(path: Path) -> bool:
    return path.name.casefold().endswith((".cas", ".cas.gz", ".msh", ".msh.gz"))


def _cases_among(paths: list[Path]) -> list[Path]:
    # Several results beside one case are a folder of exports.
    is_solved_often = sum(path.name.endswith(".dat.h5") for path in paths) > 1
    return (
        [] if is_solved_often else [one for one in paths if one.name.endswith((".cas.h5", ".cas", ".cas.gz"))]
    )


def _draft(draft: Draft, path: Path) -> None:
    if not is_hdf5(path):
        cure = "Open it in Fluent, and save the case as .cas.h5"
        raise InputError("Only Fluent's .cas.h5 format can be read", cure=cure, file=path)
    path = path.with_name(path.name.replace(".dat.h5", ".cas.h5"))
    case = _read(path)
    is_transient = bool(case.is_transient)
    has_history = is_transient and case.has_free_surface
    template, data = draft.unused_name("fluent"), path.with_name(path.name.replace(".cas.h5", ".dat.h5"))
    draft.subject, draft.names = f"the Fluent case {path.name}", Names(_JOURNAL_NAMES)
    draft.add_solver("fluent", template)
    if case.dimension == 2:
        draft.model.append(entry("command", '[fluent, 2ddp, -g, "-t{{ cores }}", -i, run.jou]'))
    draft.model.append(
        entry("export", '"autosave*.dat.h5"', "About 50 saves a run")
        if has_history
        else entry("export", "result.dat.h5")
    )
    draft.copied[f"{template}/base.cas.h5"] = path
    if data != path and data.is_file():
        draft.copied[f"{template}/base.dat.h5"] = data
    definitions = "".join(_add_expressions(draft, case, template)) or _NO_DEFINITIONS
    _add_run_length(draft, case)
    kind = "transient" if is_transient else "steady"
    journal = (files(__package__) / "fluent.jou.j2").read_text(encoding="utf-8")
    journal = journal.replace("IS_TRANSIENT", str(is_transient).lower())
    journal = journal.replace("KEEPS_SAVES", str(has_history).lower())
    draft.written[f"{template}/_journal.j2"] = journal.replace("DEFINITIONS\n", definitions)
    for name, resuming in (("run", "false"), ("resume", "true")):
        text = f'{{% set resuming = {resuming} %}}\n{{% include "_journal.j2" %}}\n'
        draft.written[f"{template}/{name}.jou.j2"] = text
    _add_responses(draft, case, "settled" if has_history else "")
    if case.libraries:
        draft.notes.append(
            f"The case uses compiled UDFs. Copy these into {template}/: {listed(case.libraries)}."
        )
    start = (
        f"the solution in {data.name}"
        if f"{template}/base.dat.h5" in draft.copied
        else "the case's initial values"
    )
    draft.notes.append(
        f"{template}/ has a copy of the case, and a journal for a {kind} run that starts from {start}. "
        "Try it with `spillrisk run --trial`."
    )


def _read(path: Path) -> CaseSetup:
    case = setup_of(path) if path.is_file() else None
    if case and case.zones and (case.is_transient is not None or case.settings.line("operating-pressure")):
        return case
    cure = "Give the .cas.h5 file that Fluent saved, and check that it was copied whole"
    raise InputError("It cannot be read as a Fluent case", cure=cure, file=path)


def _add_responses(draft: Draft, case: CaseSetup, window: str) -> None:
    settings, pressure = case.settings, case.settings.number("operating-pressure", 101325.0)
    add_operating_conditions(draft, pressure, any(settings.gravity), _operating_density(case))
    faces = [zone for zone in case.zones if not zone.of_cells]
    if case.has_free_surface:
        add_free_surface(draft, window, [zone.name for zone in faces if zone.kind in OUTLETS])
        if not any(settings.gravity):
            draft.fields.append(entry("vertical", MARK, "The case has no gravity"))
    add_cavitation(
        draft,
        is_wall=True,
        zones=[zone.name for zone in faces if zone.kind == WALL],
        window=window,
        needs_air_pressure=bool(pressure),
        air_pressure=pressure,
        speed="stream" if case.has_free_surface else MARK,
    )


def _add_expressions(draft: Draft, case: CaseSetup, template: str) -> Iterator[str]:
    """Adds a variable for each named expression that is a plain number, and gives the journal's lines."""
    written = (case.expressions or {}).items()
    plain = [
        (name, found) for name, text in written if _NAME.fullmatch(name) and (found := number_and_unit(text))
    ]
    for name, (number, unit) in plain[:MOST_VARIABLES]:
        known = unit if unit and is_unit(unit) else ""
        remark = f"Now {number:.6g}" + (f" {unit}" if unit != known else "")
        if name in case.unused_expressions:
            remark += "; nothing in the case uses it"
        variable = draft.add_variable(name, known, remark)
        value = f'{{{{ {variable} | to("{known}") }}}}' if known else f"{{{{ {variable} }}}}"
        value += f" [{unit}]" if unit else ""
        yield f'/define/named-expressions/edit "{name}" definition "{value}" q\n'
        yield f'/define/named-expressions/compute "{name}"\n'
    if left_out := [name for name, _ in plain[MOST_VARIABLES:]]:
        draft.notes.append(f"These named expressions keep their values: {listed(left_out, 12)}.")
    advice = (
        "These are the case's named expressions. Move one that is not uncertain to `constants`."
        if plain
        else f"Bind each input to a named expression in {template}/base.cas.h5, and set it in {template}/_journal.j2."
    )
    draft.variables.append(comment(advice))


def _add_run_length(draft: Draft, case: CaseSetup) -> None:
    """Asks how long to solve. The case only remembers the last time that Calculate was pressed."""
    settings = case.settings
    if case.is_transient:
        step = settings.number("physical-time-step", 0.0) or None
        remark = "As in the case" if step else "The time step"
        if not case.has_fixed_steps:
            step, remark = None, "The case chooses its own steps, but the journal makes fixed ones"
            draft.notes.append(f"{remark}. Give a time_step that is stable at the highest speed.")
        draft.add_constant("time_step", step, "s", remark)
        read = "include time to settle" if case.has_free_surface else "the study reads its last time"
        draft.add_constant("end_time", None, "s", f"How long each run flows; {read}")
        draft.add_constant("iterations", None, "", "The most iterations in a time step")
    else:
        last = settings.number("number-of-iterations", 0.0)
        draft.add_constant(
            "iterations",
            None,
            "",
            "The most iterations of a run" + (f"; the case has {last:g}" if last else ""),
        )


def _operating_density(case: CaseSetup) -> float:
    # Without a stated one, Fluent takes that of the lightest phase, and so the water's if it flows alone.
    if case.settings.is_on("use-operating-density?"):
        return case.settings.number("operating-density", 0.0)
    return 0.0 if case.is_multiphase else 998.2


STARTER = Starter(
    lambda path: path.is_file() and (is_hdf5(path) or _is_older_format(path)), _draft, _cases_among
)
