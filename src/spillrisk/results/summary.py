"""The short summary that the terminal prints. The stage writes it out, so the terminal needs no numerics."""

import re
from collections.abc import Iterator, Mapping

from spillrisk.results.answers import ScenarioAnswers, StateAnswer, TerminalSummary
from spillrisk.results.optima import optimum_lines
from spillrisk.results.statements import (
    against_tolerable,
    error_lines,
    first_screen_remarks,
    governing,
    life_sentence,
    mean_sentence,
    pf_beside,
    severity_of,
    target_text,
    time_basis,
    worst_scenario,
)
from spillrisk.wording import interval_text

_MOST_ROWS = 12
_MOST_QUESTIONS = 4


def summary_of(scenarios: dict[str, ScenarioAnswers], units: Mapping[str, str]) -> TerminalSummary:
    states = [
        (scenario, name, state) for scenario, one in scenarios.items() for name, state in one.states.items()
    ]
    lines = []
    if len(states) > _MOST_ROWS and len(scenarios) > 1:
        worst = {name: worst_scenario(scenarios, name) for _, name, _ in states}
        states = [(label, name, scenarios[key].states[name]) for name, (key, label) in worst.items()]
        lines.append("Each row shows its worst scenario; reliability.csv has them all.")
    if len(states) > 2 * _MOST_ROWS:
        lines.append(f"These are the likeliest {2 * _MOST_ROWS} of {len(states)} limit states.")
        states = sorted(states, key=lambda entry: _rank(entry[2]), reverse=True)[: 2 * _MOST_ROWS]
    bases = {time_basis(state) for _, _, state in states if state.analysis.auto.pf is not None}
    table = [["scenario", "limit state", "pf", "time basis", "95 % interval", "beta", "tolerable", "status"]]
    table += [
        [scenario * (len(scenarios) > 1), name, *_cells(state, len(bases) > 1)]
        for scenario, name, state in states
    ]
    kept = [index for index in range(len(table[0])) if any(row[index] for row in table[1:])]
    if len(bases) == 1:
        lines.append(
            "pf is a chance per year."
            if "a year" in bases
            else "pf is for the stated conditions, not per year."
        )
    lines += _choices(scenarios, units)
    questions = [
        line
        for scenario, name, state in states
        for line in _questions(f"{name} ({scenario})" if len(scenarios) > 1 else name, state, units)
    ]
    lines += questions[:_MOST_QUESTIONS]
    if len(questions) > _MOST_QUESTIONS:
        lines.append("details.csv has the other results.")
    if main := governing(scenarios):
        found = [" ".join(line) for line in error_lines(scenarios[main[0]].states[main[1]])]
        where = f" in scenario '{main[0]}'" if len(scenarios) > 1 else ""
        if len(states) > 1 or where:
            found[0] = f"For '{main[1]}'{where}, {found[0][0].lower()}{found[0][1:]}"
        lines += found
        for remark in first_screen_remarks(scenarios[main[0]]):
            subject = f"{remark.subject}: " if remark.code == "range_not_visited" else ""
            lines += _with_yaml_apart(subject + remark.message)
    return TerminalSummary([[row[index] for index in kept] for row in table] if states else [], lines)


def _choices(scenarios: dict[str, ScenarioAnswers], units: Mapping[str, str]) -> Iterator[str]:
    optima = {name: one.optimum for name, one in scenarios.items() if one.optimum}
    for name, optimum in list(optima.items())[:_MOST_ROWS]:
        first, *others = optimum_lines(optimum, units)
        yield from [f"{name}: {first}"] if len(scenarios) > 1 else [first, *others]
    if optima:
        which = "chosen" if all(one.safe.is_safe for one in optima.values()) else "chosen or nearest"
        yield f"The table above is for the {which} design. See optimum.csv."


def _with_yaml_apart(message: str) -> list[str]:
    """Puts the lines to add by themselves, so that they can be copied."""
    text, _, levels = message.partition(" `levels: {")
    if not levels:
        return [message]
    return [
        f"{text}:",
        "  levels:",
        *(f"    {level}" for level in re.split(r"(?<=\}), (?=\w+: \{)", levels.removesuffix("}`"))),
    ]


def _rank(state: StateAnswer) -> tuple[bool, tuple[float, float]]:
    return state.analysis.auto.status == "failed", severity_of(state.analysis.auto)


def _cells(state: StateAnswer, with_basis: bool) -> list[str]:
    auto, side = state.analysis.auto, against_tolerable(state)
    return [
        pf_beside(auto.pf, auto.low, auto.high),
        time_basis(state) * with_basis,
        interval_text(auto.low, auto.high),
        "" if auto.beta is None else f"{auto.beta:z.2f}",
        side and f"{state.tolerable:g}: {side}",
        auto.status,
    ]


def _questions(name: str, state: StateAnswer, units: Mapping[str, str]) -> Iterator[str]:
    if mean := mean_sentence(state):
        yield f"{name}: {mean[0].lower()}{mean[1:]}"
    if state.life:
        yield f"{name}: the chance of failure is {life_sentence(state)}"
    if state.target and (text := target_text(state, units.get(state.target.constant, ""))):
        yield f"{name}: {text}."
    if state.fragility:
        yield f"{name}: the fragility curve is in fragility.csv."
