"""The first screen: the answer in words, whether to trust it, and what to do next."""

from collections.abc import Iterator
from dataclasses import dataclass

from spillrisk.expressions import parse_condition
from spillrisk.reliability import Estimate
from spillrisk.report.blocks import Block, Paragraph, number, table, with_unit
from spillrisk.report.cells import ESTIMATE_COLUMNS, estimate_cells, place_text
from spillrisk.report.results import Results, ScenarioResults, severity_of
from spillrisk.wording import counted, listed, percent, probability

_MOST_ROWS = 12
_ROUGH = {"no_failures", "few_failures", "target_not_reached"}
_WAITING = ("interim", "no_answer_yet")
_NOT_COVERED = "It cannot cover errors in the model itself or in the inputs' distributions."


@dataclass(frozen=True)
class Verdict:
    """`tone` colours the box. It is never green, which would read as a safe structure."""

    tone: str
    headline: str
    lines: list[tuple[str, str]]
    blocks: list[Block]


def verdict_of(results: Results) -> Verdict:
    estimates = [state.analysis.auto for one in results.views for state in one.ranked.values()]
    if not estimates:
        step = "Add 'limit_states' to the study, like {burst: {fails_when: load > 16}}, and run it again."
        return Verdict(
            "info", "The study has no limit state, so there is no probability yet.", [("Next:", step)], []
        )
    if not results.answered:
        reasons = [found for found in results.findings if found.severity == "error" or found.code in _WAITING]
        lines = [("Why:", found.message) for found in reasons[:1]]
        return Verdict("failed", "There is no answer yet.", lines, [])
    view = next(
        one for one in results.ranked if any(s.analysis.auto.pf is not None for s in one.ranked.values())
    )
    name = next(name for name, state in view.ranked.items() if state.analysis.auto.pf is not None)
    rough = set(map(id, _only_rough(estimates)))
    doubted = [one for one in estimates if one.status != "ok" and id(one) not in rough]
    lines = [("Failure means", f"{view.scenario.study.limit_states[name].fails_when}{_limits(view, name)}.")]
    if spot := next(filter(None, map(view.spot_of, view.ranked)), None):
        lines.append(("The critical location is", f"{place_text(spot)}."))
    lines += _targets(view)
    lines += [
        ("Can it be trusted?", _trust(results, estimates, doubted)),
        ("Next:", _next_step(results, doubted)),
    ]
    headline = _headline(results, view, name, len(estimates))
    return Verdict("warning" if doubted else "info", headline, lines, list(_answers(results)))


def _only_rough(estimates: list[Estimate]) -> list[Estimate]:
    """Those whose only warning is one that their own interval shows."""
    # A comparison written the wrong way round would fail everywhere, not in some places.
    harmless = _ROUGH | ({"always_fails"} if any(0 < (one.pf or 0) < 0.5 for one in estimates) else set())
    codes = [{found.code for found in one.findings if found.severity != "info"} for one in estimates]
    return [one for one, own in zip(estimates, codes, strict=True) if own and own <= harmless]


def _headline(results: Results, view: ScenarioResults, name: str, count: int) -> str:
    estimate = view.ranked[name].analysis.auto
    assert estimate.pf is not None
    where = f" in scenario '{view.scenario.name}'" if results.label(view) else ""
    subject = f"The likeliest failure is '{name}'{where}. Its" if count > 1 else f"For '{name}', the"
    if estimate.pf == 0 and estimate.high:
        text = f"No failure was seen. The probability of '{name}'{where} is under {percent(estimate.high)}."
    elif estimate.pf == 1 and estimate.low:
        text = f"Every sample failed. The probability of '{name}'{where} is over {percent(estimate.low)}."
    else:
        odds = f", about 1 in {float(f'{1 / estimate.pf:.2g}'):,.0f}" if 0 < estimate.pf < 0.2 else ""
        text = f"{subject} probability is {percent(estimate.pf)}{odds}"
        if estimate.low is not None and estimate.high is not None:
            text += f" (95 % interval: {percent(estimate.low)} to {percent(estimate.high)})"
        text += "."
    return f"Interim answer. {text}" if _has(results, "interim") else text


def _limits(view: ScenarioResults, name: str) -> str:
    written = parse_condition(view.scenario.study.limit_states[name].fails_when).names
    constants = [
        f"{key} = {number(value, 6)} {view.unit_of(key)}".strip()
        for key, value in view.scenario.constants.items()
        if key in written
    ]
    return f", with {listed(constants)}" if constants else ""


def _targets(view: ScenarioResults) -> Iterator[tuple[str, str]]:
    for name, state in list(view.ranked.items())[:3]:
        if (target := state.target) and target.value is not None:
            value = f"{with_unit(target.constant, view.unit_of(target.constant))} = {number(target.value, 5)}"
            yield "To meet the target:", f"{value} gives '{name}' a probability of {probability(target.pf)}."


def _has(results: Results, code: str) -> bool:
    return any(found.code == code for found in results.findings)


def _trust(results: Results, estimates: list[Estimate], doubted: list[Estimate]) -> str:
    if doubted:
        codes = dict.fromkeys(
            found.code.replace("_", " ")
            for one in doubted
            for found in one.findings
            if found.severity != "info"
        )
        which = (
            "The answer carries"
            if len(estimates) == 1
            else f"{len(doubted)} of the {len(estimates)} answers carry"
        )
        return f"Not as it stands. {which} a warning: {listed(list(codes), most=4) or 'see the findings'}."
    fitted = any(view.scenario.has_runs for view in results.views)
    covers = "the sampling error" + " and the error of fitting the runs" * fitted
    text = f"Yes, within its interval, which covers {covers}. {_NOT_COVERED}"
    if rough := len(_only_rough(estimates)):
        text += f" {rough} of {counted(len(estimates), 'answer')} are only bounds or rough: go by their intervals."
    return text


def _next_step(results: Results, doubted: list[Estimate]) -> str:
    if _has(results, "interim"):
        return "Let the waiting runs finish, then run the study again."
    reasons = [found for one in doubted for found in one.findings if found.severity != "info"]
    if reasons:
        first = min(reasons, key=lambda found: found.severity != "error")
        return f"Start with this finding on {first.subject}. {first.message}"
    warned = any(found.severity != "info" for found in results.findings)
    reading = "Read the findings below, then compare" if warned else "Compare"
    return f"{reading} the upper end of the interval with the probability that you can accept."


def _answers(results: Results) -> Iterator[Block]:
    """Each limit state in the scenario that is worst for it."""
    worst = {
        name: max(results.ranked, key=lambda view: severity_of(view.answers.states[name].analysis.auto))
        for name in results.views[0].answers.states
    }
    autos = {name: view.answers.states[name].analysis.auto for name, view in worst.items()}
    shown = sorted(autos, key=lambda name: severity_of(autos[name]), reverse=True)[:_MOST_ROWS]
    rows = [
        [name, results.label(view), place_text(view.spot_of(name)), *estimate_cells(autos[name])]
        for name, view in worst.items()
        if name in shown
    ]
    yield from table(["limit state", "worst scenario", "where", *ESTIMATE_COLUMNS], rows)
    if len(autos) > _MOST_ROWS:
        yield Paragraph(
            f"These are the likeliest {_MOST_ROWS} of {len(autos)} limit states; the others follow below."
        )
