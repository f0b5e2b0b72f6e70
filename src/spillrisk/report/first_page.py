"""The first page: a table of the limit states, one picture, and what to do next."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from spillrisk.findings import Trait
from spillrisk.reliability import Estimate, TargetValue
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Paragraph, Tag, table
from spillrisk.report.cells import place_text
from spillrisk.report.in_words import failure_in_words
from spillrisk.report.sections import chosen_design, finish
from spillrisk.report.sections.errors import sources_chart
from spillrisk.report.sections.structure import risk_chart
from spillrisk.results.answers import LifeEstimate, StateAnswer
from spillrisk.results.optima import ChosenDesign
from spillrisk.results.runs import Spot
from spillrisk.results.statements import (
    NEARLY_CERTAIN,
    Line,
    against_tolerable,
    governing,
    mean_sentence,
    pf_beside,
    severity_of,
    short_of_certain,
    target_text,
    time_basis,
    tolerable_sentence,
    worst_scenario,
)
from spillrisk.study.dependence import yearly_behind
from spillrisk.wording import interval_text, listed, percent, probability

_MOST_ROWS = 12
_MOST_TARGETS = 3
_MOST_STEPS = 3
_LONGEST_SUBJECT = 40
_STUDY_LINE = re.compile(r"`[^`]*[:{][^`]*`")
_NOT_IN_THE_INTERVAL = {
    "scatter_left_out": "the scatter of the tests of {}",
    "range_not_visited": "a failure in a range of {} that no run visited",
}
_URGENCY = {"above": 2, "undecided": 1}

Entry = tuple[ScenarioResults, str, str]
"""A row of the table: a scenario, a limit state, and the scenario's label."""


@dataclass(frozen=True)
class Verdict:
    """`tone` colours the box. It is never green, which would read as a safe structure."""

    tone: str
    headline: str
    lines: list[Line]
    blocks: list[Block] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)


def verdict_of(results: Results, maps: Sequence[Block] = ()) -> Verdict:
    """Makes the first page.

    The picture is the first of `maps`, or else shows where the risk is, or else the sources of error.
    """
    estimates = [state.analysis.auto for state in _states(results)]
    if not estimates:
        step = "Add a limit state to the study, which says when the structure fails, and run it again."
        return Verdict(
            "info", "The study has no limit state, so there is no probability yet.", [], [], [step]
        )
    if not (main := governing(results.answers.scenarios)):
        reasons = [
            found for found in results.findings if found.severity == "error" or found.has(Trait.WAITING)
        ]
        lines = [("Why:", found.message) for found in reasons[:1]]
        return Verdict("failed", "There is no answer yet.", lines, list(_answers(results)))
    view, name = next(one for one in results.views if one.scenario.name == main[0]), main[1]
    doubted = [one for one in estimates if one.status != "ok"]
    lines = [*_tolerable(results), *chosen_design.first_page(results)]
    if (wall := view.ranked[name].map) and wall.hot_spots:
        worst = Spot(tuple(wall.hot_spots[0].point), wall.hot_spots[0].label, 0.0, 0.0)
        lines.append(("The answer is for the whole wall.", f"The critical location is {_place(worst)}."))
    elif spot := view.critical_spot(name):
        lines.append(("The critical location is", f"{_place(spot)}."))
    lines += [
        *_targets(view),
        *finish.first_page(results),
        ("How far it can be trusted:", _trust(results, estimates, doubted)),
    ]
    pictures = [one for one in maps if isinstance(one, Chart)] or [
        *risk_chart(view, detailed=False),
        *sources_chart(view, name),
    ]
    blocks = [*_answers(results), Paragraph(_errors(results)), *pictures[:1]]
    designs = [one.answers.optimum.safe for one in results.views if one.answers.optimum]
    tone = "warning" if doubted or any(design.status != "ok" for design in designs) else "info"
    steps = list(_next_steps(results, doubted, view, name))[:_MOST_STEPS]
    return Verdict(tone, _headline(results, view, name, len(estimates)), lines, blocks, steps)


def _states(results: Results) -> list[StateAnswer]:
    return [state for view in results.views for state in view.ranked.values()]


def _headline(results: Results, view: ScenarioResults, name: str, count: int) -> str:
    state, title = view.ranked[name], view.title_of(name)
    estimate, basis = state.analysis.auto, time_basis(state)
    assert estimate.pf is not None
    where = f" in scenario '{view.scenario.name}'" if results.label(view) else ""
    subject = (
        f"The likeliest failure is '{title}'{where}. Its probability"
        if count > 1
        else f"The probability of '{title}'"
    )
    if estimate.pf == 0 and estimate.high:
        text = f"No failure was found. The probability of '{title}'{where} is under {percent(estimate.high)} {basis}."
    elif estimate.pf > NEARLY_CERTAIN and estimate.low:
        least = percent(min(estimate.low, NEARLY_CERTAIN))
        text = f"Failure is almost certain. The chance of '{title}'{where} is over {least} {basis}."
    else:
        odds = f", about 1 in {float(f'{1 / estimate.pf:.2g}'):,.0f}" if 1e-9 < estimate.pf < 0.2 else ""
        text = f"{subject} is {percent(estimate.pf)} {basis}{odds}"
        if estimate.low is not None and estimate.high is not None:
            high = 1 if estimate.high > NEARLY_CERTAIN else estimate.high
            text += f" (95\u00a0% interval: {percent(estimate.low)} to {percent(high)})"
        text += "."
    interim = "Interim answer." if _has(results, "interim") else ""
    sentences = [interim, text, mean_sentence(state, in_percent=True), tolerable_sentence(state)]
    return " ".join(filter(None, sentences))


def _place(spot: Spot) -> str:
    # A label may be a point's name or a wall's, so it stands in quotes.
    return place_text(replace(spot, label=spot.label and f"'{spot.label}'"))


def _titles(results: Results, side: str) -> str:
    """Lists the limit states whose interval lies on one side of the tolerable value in any scenario."""
    titles = (
        repr(view.title_of(name))
        for view in results.ranked
        for name, state in view.ranked.items()
        if against_tolerable(state) == side
    )
    return listed(list(dict.fromkeys(titles)), 3)


def _tolerable(results: Results) -> Iterator[Line]:
    # The likeliest failure may be tolerable while a rarer one is not.
    if len(_states(results)) > 1:
        for side, label in (("above", "Not tolerable:"), ("undecided", "Not shown to be tolerable:")):
            if titles := _titles(results, side):
                yield label, f"{titles}."


def _targets(view: ScenarioResults) -> Iterator[Line]:
    asked = [
        (name, one) for name, one in view.ranked.items() if one.target and name not in view.finish_states
    ]
    for name, state in asked[:_MOST_TARGETS]:
        which = f" for '{view.title_of(name)}'" if len(view.ranked) > 1 else ""
        if state.target and (text := target_text(state, view.unit_of(state.target.constant))):
            yield f"The target{which}:", f"{text}."


def _has(results: Results, code: str) -> bool:
    return any(found.code == code for found in results.findings)


def _trust(results: Results, estimates: list[Estimate], doubted: list[Estimate]) -> str:
    if doubted:
        warnings = [found for one in doubted for found in one.findings if found.severity != "info"]
        subjects = list(dict.fromkeys(part for found in warnings for part in found.about if part))
        some = f"{len(doubted)} of the {len(estimates)} answers {'has' if len(doubted) == 1 else 'have'}"
        which = "The answer has" if len(estimates) == 1 else some
        about = f" about {listed(list(map(repr, subjects)), most=4)}" if subjects else ""
        return f"Not yet. {which} a warning{about}."
    states = _states(results)
    others: list[tuple[str, LifeEstimate | TargetValue | ChosenDesign | None]]
    others = [("life", state.life) for state in states] + [("target", state.target) for state in states]
    designs = [view.answers.optimum.safe for view in results.views if view.answers.optimum]
    others += [("choice", design) for design in designs if design.is_safe]
    if marked := list(dict.fromkeys(kind for kind, one in others if one and one.status != "ok")):
        return f"pf passed its checks, but the {' and the '.join(marked)} did not."
    return "The answer passed its checks. It holds within its interval, for the errors covered."


def _errors(results: Results) -> str:
    """Says what the intervals cover, and all that any of them leaves out."""
    sources = [one for state in _states(results) for one in state.budget.sources]
    covered = list(dict.fromkeys(one.label for one in sources if one.covered))
    missing: dict[str, dict[str, None]] = {}
    for one in sources:
        if one.left_out:
            missing.setdefault(f"{one.label} for {{}}", {}).update(dict.fromkeys(one.left_out))
    for found in (found for view in results.views for found in view.answers.findings):
        if found.code in _NOT_IN_THE_INTERVAL:
            missing.setdefault(_NOT_IN_THE_INTERVAL[found.code], {})[found.subject] = None
    left_out = [words.format(listed(list(names), 3)) for words, names in missing.items()]
    return (
        (
            f"In brackets are 95\u00a0% intervals. They cover the error from {listed(covered, len(covered))}. "
            if covered
            else ""
        )
        + f"Left out: {'; '.join([*left_out, 'errors in the stated distributions'])}."
        + (" pf counts the scatter between the runs." if _has(results, "scatter_counted") else "")
    )


def _next_steps(results: Results, doubted: list[Estimate], view: ScenarioResults, name: str) -> Iterator[str]:
    """Lists the next steps, the most urgent first."""
    if _has(results, "interim"):
        yield "Let the waiting runs finish, then run the study again."
    reasons = [found for one in doubted for found in one.findings if found.severity != "info"]
    if reasons := reasons or [found for found in results.findings if found.severity != "info"]:
        first = min(reasons, key=lambda found: found.severity != "error")
        parts = [text for text in (first.kind.meaning, first.kind.cure) if not _STUDY_LINE.search(text)]
        about = f", first that about '{first.subject}'" if 0 < len(first.subject) <= _LONGEST_SUBJECT else ""
        yield ". ".join([f"Read the findings{about}", *parts]) + "."
    above, undecided = _titles(results, "above"), _titles(results, "undecided")
    if _has(results, "no_safe_design"):
        yield "Widen the choices, or narrow the errors, until a design is safe."
    elif above:
        yield f"Change the structure or its operation, to bring {above} below the tolerable value."
    elif undecided:
        yield f"Narrow the interval of {undecided}, or change the structure, until it lies below the tolerable value."
    elif not _titles(results, "below"):
        yield "Compare the upper end of each interval with the risk that you can accept."
    entries = [(one, key, "") for one in results.views for key, it in one.ranked.items() if it.budget.action]
    if entries:
        view, name, _ = max(entries, key=lambda entry: (_urgency(entry)[1], entry[:2] == (view, name)))
        if action := view.ranked[name].budget.action:
            yield f"What narrows the interval of '{view.title_of(name)}' most is {action.text}."
    yield "Judge whether the errors that are left out could change the conclusion."


def _answers(results: Results) -> Iterator[Block]:
    """Gives every answer while they are few, and otherwise each limit state in the scenario that is worst for it."""
    names, views = list(results.views[0].answers.states), {view.scenario.name: view for view in results.views}
    count = len(names)
    if count > _MOST_ROWS:
        # The surface finish has a line and a section of its own.
        names = [name for name in names if name not in results.views[0].finish_states] or names
    if are_few := len(names) * len(views) <= _MOST_ROWS:
        entries = [(view, name, results.label(view)) for view in results.views for name in names]
    else:
        worst = {name: worst_scenario(results.answers.scenarios, name) for name in names}
        entries = [(views[scenario], name, label) for name, (scenario, label) in worst.items()]
    kept = sorted(entries, key=_urgency, reverse=True)[:_MOST_ROWS]
    columns = ["limit state", "fails when", "scenario" if are_few else "worst scenario", "pf in a year"]
    columns += ["pf for the stated conditions", "pf over the life", "tolerable", "pf is", "status"]
    yield from table(columns, [_row(*entry) for entry in entries if entry in kept])
    if count > len(kept):
        yield Paragraph(f"These are {len(kept)} of the {count} limit states. The later pages have them all.")


def _urgency(entry: Entry) -> tuple[bool, int, tuple[float, float]]:
    state = entry[0].ranked[entry[1]]
    auto = state.analysis.auto
    return auto.pf is None, _URGENCY.get(against_tolerable(state), 0), severity_of(auto)


def _row(view: ScenarioResults, name: str, label: str) -> list[str | Tag]:
    # The page sets the later lines of a cell in small type.
    state, stated = view.ranked[name], view.scenario.study.limit_states[name]
    auto, life, side = state.analysis.auto, state.life, against_tolerable(state)
    chance = _chance(auto.pf, auto.low, auto.high)
    chance += f"\nmean {short_of_certain(auto.mean_pf or 0.0)}" if mean_sentence(state) else ""
    is_yearly = state.per_year if auto.pf is not None else bool(yearly_behind(view.scenario, name))
    return [
        f"{stated.title}\n{name}" if stated.title else name,
        failure_in_words(view.scenario, name),
        label,
        chance * is_yearly,
        chance * (not is_yearly),
        _chance(life.pf, life.low, life.high, f" in {life.years} years") if life else "",
        f"{stated.tolerable:g}" if stated.tolerable else "",
        side and Tag(side),
        Tag(life.status if life and auto.status == "ok" else auto.status),
    ]


def _chance(pf: float | None, low: float | None, high: float | None, when: str = "") -> str:
    if pf is None:
        return "no answer"
    if low is None or high is None:
        return short_of_certain(pf) + when
    if low > NEARLY_CERTAIN:
        return short_of_certain(low) + when
    if pf == 0:
        return pf_beside(pf, low, high) + when
    if high > NEARLY_CERTAIN:
        return f"{short_of_certain(pf)}{when}\n({probability(low)} to 1)"
    return f"{pf_beside(pf, low, high)}{when}\n({interval_text(low, high)})"
