"""Sentences about an answer, which the terminal and the report's first page share."""

from collections.abc import Iterator

from spillrisk.findings import Finding, by_kind
from spillrisk.reliability import Estimate
from spillrisk.results.answers import ScenarioAnswers, StateAnswer
from spillrisk.wording import interval_text, listed, percent, pf_text, probability

_MOST_REMARKS_OF_A_KIND = 3
NEARLY_CERTAIN = 0.999
_MEAN_DIFFERS = 0.2
"""The share of pf by which the mean must differ from it to be shown beside it."""

Line = tuple[str, str]
"""A label and its text."""


def severity_of(estimate: Estimate) -> tuple[float, float]:
    return estimate.pf or 0.0, estimate.high or 0.0


def governing(scenarios: dict[str, ScenarioAnswers]) -> tuple[str, str] | None:
    """Finds the scenario and the limit state with the highest pf. None if nothing has an answer.

    A whole wall includes its points, so it is taken where the intervals cannot tell it from the highest.
    """
    answered = {
        (scenario, name): state.analysis.auto
        for scenario, one in scenarios.items()
        for name, state in one.states.items()
        if state.analysis.auto.pf is not None
    }
    # Of answers that are equally high, the limit state that the study lists first is taken.
    in_order = sorted(answered, key=lambda key: list(scenarios[key[0]].states).index(key[1]))
    if not (ranked := sorted(in_order, key=lambda key: severity_of(answered[key]), reverse=True)):
        return None
    top = answered[ranked[0]]
    for scenario, name in ranked:
        pf, high = severity_of(answered[scenario, name])
        is_as_high = pf >= (top.low or top.pf or 0.0) and high >= (top.pf or 0.0)
        if scenario == ranked[0][0] and scenarios[scenario].states[name].map and is_as_high:
            return scenario, name
    return ranked[0]


def worst_scenario(scenarios: dict[str, ScenarioAnswers], name: str) -> tuple[str, str]:
    """Finds the scenario in which a limit state is likeliest, and its label. One with no answer comes first."""
    autos = {scenario: one.states[name].analysis.auto for scenario, one in scenarios.items()}
    ranks = {scenario: (auto.status == "failed", severity_of(auto)) for scenario, auto in autos.items()}
    worst = max(ranks, key=ranks.__getitem__)
    differ = len({(auto.status == "failed", auto.pf) for auto in autos.values()}) > 1
    return worst, "" if len(autos) == 1 else worst if differ else "all alike"


def pf_beside(pf: float | None, low: float | None, high: float | None) -> str:
    """Writes pf to stand beside its interval. If all samples failed, or none, it is a bound."""
    if pf == 1 and low and low < 1:
        return f"> {probability(low)}"
    text, (start, _, end) = pf_text(pf, high), interval_text(low, high).partition(" to ")
    # A very narrow interval has more digits, and pf must not seem to lie outside it.
    if pf and start and not float(start) <= float(text) <= float(end):
        return f"{pf:#.{len(start.partition('e')[0].replace('.', '').lstrip('0'))}g}"
    return text


def first_screen_remarks(answers: ScenarioAnswers) -> list[Finding]:
    """Chooses the remarks that say what the interval counts or leaves out."""
    kinds = by_kind(found for found in answers.findings if found.kind.first_screen)
    return [found for kind in kinds for found in kind[:_MOST_REMARKS_OF_A_KIND]]


def time_basis(state: StateAnswer) -> str:
    return "a year" if state.per_year else "for the stated conditions"


def against_tolerable(state: StateAnswer) -> str:
    """Gives `below`, `above` or `undecided`, for the whole interval. Empty if there is nothing to compare."""
    auto = state.analysis.auto
    if state.tolerable is None or auto.low is None or auto.high is None or auto.pf is None:
        return ""
    return "below" if auto.high < state.tolerable else "above" if auto.low > state.tolerable else "undecided"


def tolerable_sentence(state: StateAnswer) -> str:
    if not (side := against_tolerable(state)):
        return ""
    limit = f"the tolerable {percent(state.tolerable or 0.0)}" + (" a year" if state.per_year else "")
    if side == "undecided":
        return f"The interval includes {limit}, so it does not show that the risk is tolerable."
    return f"The whole interval lies {side} {limit}."


def short_of_certain(chance: float) -> str:
    return f"> {NEARLY_CERTAIN}" if chance > NEARLY_CERTAIN else probability(chance)


def life_text(state: StateAnswer) -> str:
    assert state.life is not None
    life = state.life
    if life.low > NEARLY_CERTAIN:
        return f"> {NEARLY_CERTAIN} in {life.years} years"
    if life.high > NEARLY_CERTAIN:
        return f"{short_of_certain(life.pf)} in {life.years} years ({probability(life.low)} to > {NEARLY_CERTAIN})"
    return f"{pf_beside(life.pf, life.low, life.high)} in {life.years} years ({interval_text(life.low, life.high)})"


def life_sentence(state: StateAnswer) -> str:
    """Gives the result of a life, and which variables it draws anew."""
    assert state.life is not None
    life = state.life
    held = f" Held for the whole life: {listed(life.held)}." if life.held else ""
    return (
        f"{life_text(state)}{_with_status(life.status)}. Drawn anew each year: {listed(life.yearly)}.{held}"
    )


def _with_status(status: str) -> str:
    return ", with a warning" if status == "warning" else ""


def mean_sentence(state: StateAnswer, *, in_percent: bool = False) -> str:
    """Gives a sentence on the mean if it differs much from pf, and otherwise an empty text."""
    auto = state.analysis.auto
    if auto.pf is None or auto.mean_pf is None or abs(auto.mean_pf - auto.pf) <= _MEAN_DIFFERS * auto.pf:
        return ""
    return f"The mean over all covered errors is {(percent if in_percent else probability)(auto.mean_pf)}."


def target_text(state: StateAnswer, unit: str) -> str:
    """Gives the target in words; empty if no value meets it."""
    if not (target := state.target) or target.value is None:
        return ""
    ends = " to ".join("open" if end is None else f"{end:.5g}" for end in (target.low, target.high))
    value = f"{target.value:.5g} {unit}".strip()
    result = f"{value} ({ends}){_with_status(target.status)}"
    return f"the chance of failure is {target.pf:g} if {target.constant} = {result}"


def error_lines(state: StateAnswer) -> Iterator[Line]:
    """Says which errors the interval covers, which it leaves out, and what narrows it most."""
    sources = state.budget.sources
    if covered := [one.label for one in sources if one.covered]:
        yield "The interval covers", f"the error from {listed(covered)}."
    left_out = [
        f"{one.label} for {listed(one.left_out, 3)} ({one.how_to_cover})" for one in sources if one.left_out
    ]
    yield "It leaves out", f"{listed([*left_out, 'errors in the stated distributions'])}."
    if action := state.budget.action:
        how = f" ({action.how})" if action.how else ""
        expected = ""
        if action.low is not None and action.high is not None:
            expected = f" Expect about {interval_text(action.low, action.high)}."
        yield "What narrows it most:", f"{action.text}{how}.{expected}"
