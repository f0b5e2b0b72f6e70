"""Comparing a Fluent journal with the case that it reads."""

import re
from collections.abc import Iterator

from spillrisk.exports.fluent.case_file import CaseSetup, number_and_unit
from spillrisk.units import dimension, is_unit
from spillrisk.wording import listed

MAY_CHANGE_ZONES = re.compile(r"zone-name|modify-zones|replace-mesh|read-journal|read-mesh|\(load\b")
_MAY_CHANGE_ANYTHING = re.compile(r"read-journal|read-settings|read-macros|\(load\b")
_MAY_CHANGE_PHASES = re.compile(r"multiphase|define/phases")
_MAY_CHANGE_TIME = re.compile(r"(?m)steady|solver/time|^\s*/?def(ine)?/mod(els)?/?\s*$")
_EDIT = re.compile(r'named-expressions/edit +"?([^\s"]+)"?(?: +definition +"([^"]*)")?')
_TIME_STEPS = re.compile(r"/?solve?/d(?:ual|ti)")
_ITERATIONS = re.compile(r"(?m)^\s*/?solve?/it(?:er(?:ate)?)? +\d")
_IN_SHOWN_UNITS = {
    "length": r"surface/(point|line|plane|rake)|cell-registers/add|roughness",
    "time": r"set/time-step|time-step-size",
    "pressure": r"report-definitions/add.*pressure|operating-pressure|pressure-(in|out)let",
    "velocity": r"report-definitions/add.*velocity|velocity-inlet",
    "mass-flow": r"mass-?flow",
    "density": r"materials/change-create|operating-density",
}
"""The commands that take or write a bare number of each quantity."""

Mismatch = tuple[str, str]
"""A problem and its cure."""


def certain_failures(journal: str, case: CaseSetup, command: list[str]) -> Iterator[Mismatch]:
    """Lists what would stop every run."""
    if _MAY_CHANGE_ANYTHING.search(journal):
        return
    yield from _wrong_dimension(journal, case, command)
    if case.expressions is not None and "named-expressions/import" not in journal:
        added = re.findall(r"named-expressions/(?:add|copy|rename) +(.*)", journal)
        known = {*case.expressions, *re.findall(r"\w+", " ".join(added))}
        if missing := [name for name in dict(_EDIT.findall(journal)) if name not in known and _is_name(name)]:
            own = f"it has {listed(list(case.expressions), 12)}" if case.expressions else "it has none"
            yield (
                f"The case has no named expression {listed(missing, 12)} ({own})",
                "Create each named expression in the case and bind its input to it",
            )
    if case.zones and not MAY_CHANGE_ZONES.search(journal):
        names = [zone.name for zone in case.zones]
        named = re.findall(
            r"boundary-conditions/(?:set/)?(?:[\w-]+-(?:in|out)let|wall|fluid) +(\S+)", journal
        )
        if missing := [name for name in dict.fromkeys(named) if _is_name(name) and name not in names]:
            yield (
                f"The case has no zone {listed(missing)} (it has {listed(names, 12)})",
                "Correct the zone's name in the journal",
            )
    if not _MAY_CHANGE_PHASES.search(journal) and case.is_transient is not None:
        yield from _missing_phases(journal, case)
    if case.is_transient is False and _TIME_STEPS.search(journal) and not _MAY_CHANGE_TIME.search(journal):
        yield "The case is steady, but the journal makes time steps", "Save the case as transient"


def _is_name(word: str) -> bool:
    """Tells whether it is a name, and not an id, a pattern or something that Scheme fills in."""
    return re.fullmatch(r"[A-Za-z][\w.:-]*", word) is not None


def _wrong_dimension(journal: str, case: CaseSetup, command: list[str]) -> Iterator[Mismatch]:
    if not (own := case.dimension):
        return
    started = [word for word in command if re.fullmatch("[23]d(dp)?", word)]
    if started and int(started[0][0]) != own:
        yield (
            f"The case is {own}-D, but Fluent is started as {started[0]}",
            f'Set model.command to [fluent, {own}ddp, -g, "-t{{{{ cores }}}}", -i, run.jou]',
        )
    points = re.findall(r"(?m)surface/point-surface +(\S+)((?: +[-+.\d][-+.\deE]*){2,3})[ \t\r]*$", journal)
    if wrong := [name for name, place in points if len(place.split()) != own]:
        yield (
            f"The case is {own}-D, but these probes have {5 - own} coordinates: {listed(wrong)}",
            f"Give each probe {own} coordinates",
        )


def _missing_phases(journal: str, case: CaseSetup) -> Iterator[Mismatch]:
    named = re.findall(r"([\w-]+)-vof\b|solve/patch +(\S+) .* mp |\bfield +(\S+) +vof\b", journal)
    words = dict.fromkeys("".join(found) for found in named)
    missing = [name for name in words if _is_name(name) and name not in case.phases]
    if missing and case.phases:
        yield (
            f"The case has no phase {listed(missing)} (it has {listed(case.phases)})",
            "Correct the phase's name; a shipped journal takes it from model.settings.water_phase",
        )
    elif missing and not case.is_multiphase:
        yield (
            f"The case has one phase, but the journal asks for the fraction of {listed(missing)}",
            "Switch on the VOF model in the case",
        )


def doubts(journal: str, case: CaseSetup) -> Iterator[Mismatch]:
    """Lists what would give wrong numbers, or questions that the journal probably does not answer."""
    if _MAY_CHANGE_ANYTHING.search(journal):
        return
    yield from _doubtful_expressions(journal, case)
    if not re.search(r"set-unit-system +si\b", journal):
        for quantity, commands in _IN_SHOWN_UNITS.items():
            unit = case.other_units.get(quantity)
            if unit and re.search(commands, journal) and not re.search(rf"units +{quantity}\b", journal):
                yield (
                    f"The case shows {quantity} in {unit}, so the journal's bare numbers are in {unit} too",
                    "If they are meant as SI, add /define/set-unit-system si after read-case",
                )
    has_steps = _TIME_STEPS.search(journal)
    if (
        case.is_transient
        and _ITERATIONS.search(journal)
        and not (has_steps or _MAY_CHANGE_TIME.search(journal))
    ):
        yield (
            "The case is transient, so /solve/iterate stays in one time step and the flow does not develop",
            "Use /solve/dual-time-iterate; `spillrisk new` writes such a journal",
        )
    sets_step = re.search(_IN_SHOWN_UNITS["time"], journal)
    if sets_step and has_steps and not case.has_fixed_steps and "fixed-user-specified" not in journal:
        yield (
            "The case chooses its own time steps, so the journal's step and end time do not hold",
            "Add /solve/set/transient-controls/fixed-user-specified yes before the time step is set",
        )
    if not _MAY_CHANGE_PHASES.search(journal):
        yield from _unanswered_questions(journal, case)
    x, y, z = case.settings.gravity
    if (
        '"under_water"' in journal
        and "gravity" not in journal
        and any((x, y, z))
        and -z <= max(abs(x), abs(y))
    ):
        yield (
            "initial_level is a height in z, but z does not point up in the case",
            "Start from a data file, or change the corners of under_water in the journal",
        )


def _doubtful_expressions(journal: str, case: CaseSetup) -> Iterator[Mismatch]:
    edits = _EDIT.findall(journal)
    # The journal may bind an expression itself, or use it in another.
    rest = re.sub(r'named-expressions/(edit|compute) +"?[^\s"]+', "", journal)
    words = set(re.findall(r"\w+", rest))
    if unused := [name for name in dict(edits) if name in case.unused_expressions - words]:
        yield (
            f"Nothing in the case uses the named expression {listed(unused, 12)}, so its value changes no run",
            "Bind the input to it in the case, or take it out of the journal",
        )
    for name, definition in dict.fromkeys(edits):
        new, old = number_and_unit(definition), number_and_unit((case.expressions or {}).get(name, ""))
        units = [found[1] for found in (old, new) if found and found[1] and is_unit(found[1])]
        if len(set(map(dimension, units))) > 1:
            yield (
                f"The case has {name} in {units[0]}, but the journal sets it in {units[1]}",
                "Make it the same quantity in both",
            )


def _unanswered_questions(journal: str, case: CaseSetup) -> Iterator[Mismatch]:
    fields = re.findall(r"report-definitions/add.* field +(\S+)", journal)
    if case.is_multiphase and (bare := [word for word in fields if word not in ("mixture", *case.phases)]):
        yield (
            f"The case has several phases, so Fluent takes '{bare[0]}' after `field` for a phase",
            f"Write `field mixture {bare[0]}`",
        )
    elif case.is_transient is not None and not case.is_multiphase and "mixture" in fields:
        yield "The case has one phase, so `field` takes no domain", "Remove `mixture` after `field`"
    if case.has_field_functions and re.search(r"(?m)solve/patch .*\) +[\w-]+ +[-+.\deE]+\s*$", journal):
        yield (
            "The case has a custom field function, so /solve/patch asks whether to use one",
            "Write `no` before the patched value",
        )
