"""The result tables of the reliability stage."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from spillrisk.reliability import Curve, Estimate
from spillrisk.reliability.estimates import Status
from spillrisk.results.answers import Answers, ScenarioAnswers, StateAnswer
from spillrisk.results.merged_findings import all_findings
from spillrisk.study.sections.choices import OPTIMUM_COLUMNS
from spillrisk.tables import write_table

DIRECT = "direct"
_ESTIMATE = ("scenario", "limit_state", "method", "pf", "pf_low", "pf_high", "beta", "calls", "status")
_UNCERTAINTY = ("scenario", "limit_state", "source", "covered", "pf_low", "pf_high")
_FRAGILITY = ("scenario", "limit_state", "variable", "value", "pf", "pf_low", "pf_high", "status")

Detail = tuple[str, str, float | None]


def write_tables(out: Path, answers: Answers) -> None:
    states = [
        (scenario_name, name, state)
        for scenario_name, scenario in answers.scenarios.items()
        for name, state in scenario.states.items()
    ]
    estimates = [[*keys, *_cells(one), one.mean_pf] for *keys, state in states for one in estimates_of(state)]
    write_table(out / "reliability.csv", (*_ESTIMATE, "mean_pf"), estimates)
    points = [
        [*keys, *_cells(replace(estimate, method=curve.method)), curve.constant, value]
        for *keys, state in states
        for curve in curves_of(state)
        for value, estimate in zip(curve.values, curve.estimates, strict=True)
    ]
    write_table(out / "curves.csv", (*_ESTIMATE, "parameter", "value"), points)
    details = [
        [scenario_name, *row]
        for scenario_name, scenario in answers.scenarios.items()
        for row in _scenario_details(scenario)
    ]
    write_table(out / "details.csv", ("scenario", "subject", "quantity", "of", "value", "status"), details)
    sources = [
        [*keys, one.source, str(one.covered).lower(), one.low, one.high]
        for *keys, state in states
        for one in state.budget.sources
    ]
    write_table(out / "uncertainty.csv", _UNCERTAINTY, sources)
    fragility = [
        [*keys, curve.constant, value, one.pf, one.low, one.high, one.status]
        for *keys, state in states
        for curve in state.fragility
        for value, one in zip(curve.values, curve.estimates, strict=True)
    ]
    write_table(out / "fragility.csv", _FRAGILITY, fragility)
    _write_optimum(out / "optimum.csv", answers)
    findings = [(one.severity, one.code, one.subject, one.message) for one in all_findings(answers)]
    write_table(out / "findings.csv", ("severity", "code", "subject", "message"), findings)


def _write_optimum(path: Path, answers: Answers) -> None:
    # A design that is not safe has no cost and no values here, so that nobody takes it for the answer.
    optima = {name: one.optimum for name, one in answers.scenarios.items() if one.optimum}
    choices = list(dict.fromkeys(name for one in optima.values() for name in one.safe.values))
    rows = [
        [scenario, one.basis, one.cost, one.status, *map(one.values.get, choices)]
        if one.is_safe
        else [scenario, one.basis, None, one.status, *[None] * len(choices)]
        for scenario, optimum in optima.items()
        for one in (optimum.best, optimum.safe)
    ]
    write_table(path, (*OPTIMUM_COLUMNS, *choices), rows)


def _cells(estimate: Estimate) -> list[object]:
    return [getattr(estimate, key) for key in ("method", "pf", "low", "high", "beta", "calls", "status")]


def estimates_of(state: StateAnswer) -> list[Estimate]:
    direct = [replace(state.direct.auto, method=DIRECT)] if state.direct else []
    return [*state.analysis.estimates.values(), *direct]


def curves_of(state: StateAnswer) -> list[Curve]:
    direct = [replace(curve, method=DIRECT) for curve in state.direct.curves] if state.direct else []
    return [*state.analysis.curves, *direct]


def curve_distances(state: StateAnswer) -> Iterator[tuple[Curve, Curve, float]]:
    """Gives the RMSE between each pair of methods' curves, where both are whole."""
    for first, second in combinations(curves_of(state), 2):
        pairs = [(a.pf, b.pf) for a, b in zip(first.estimates, second.estimates, strict=False)]
        squares = [(a - b) ** 2 for a, b in pairs if a is not None and b is not None]
        if first.constant == second.constant and len(squares) == len(pairs):
            yield first, second, math.sqrt(sum(squares) / len(squares))


def _scenario_details(scenario: ScenarioAnswers) -> Iterator[tuple[object, ...]]:
    for name, state in scenario.states.items():
        yield from ((name, *detail, "") for detail in _state_details(state))
        yield from ((name, *detail) for detail in _answer_details(state))
        yield from (
            (name, "compared_pf", form, one.pf, "") for form, one in scenario.compared.get(name, {}).items()
        )
    if optimum := scenario.optimum:
        yield "optimum", "price", "", optimum.price, optimum.safe.status
        yield from (("optimum", "price", one.source, one.cost, optimum.safe.status) for one in optimum.prices)
    for response, indices in scenario.sobol.items():
        for group, first, total in zip(indices.groups, indices.first, indices.total, strict=True):
            yield response, "sobol_first", " + ".join(group), first, ""
            yield response, "sobol_total", " + ".join(group), total, ""
    for level in scenario.return_levels:
        found = level.target
        for end, value in (("", found.value), ("_low", found.low), ("_high", found.high)):
            yield level.response, f"return_level{end}", f"{level.years} years", value, found.status


def _state_details(state: StateAnswer) -> Iterator[Detail]:
    analysis = state.analysis
    for rank, point in enumerate(analysis.design_points, 1):
        yield f"beta_{rank}", "", point.beta
        yield from ((f"design_point_{rank}", name, value) for name, value in point.values.items())
        yield from ((f"importance_{rank}", name, share) for name, share in point.importance.items())
    for formula in ("breitung", "hohenbichler", "tvedt") if analysis.second_order else ():
        yield "sorm", formula, getattr(analysis.second_order, formula)
    for first, second, distance in curve_distances(state):
        yield "curve_rmse", f"{first.constant}: {first.method}, {second.method}", distance
    yield from (("one_at_a_time", name, estimate.pf) for name, estimate in state.one_at_a_time.items())
    yield from state.map.details() if state.map else ()


def _answer_details(state: StateAnswer) -> Iterator[tuple[str, str, float | None, Status]]:
    """Gives the rows that have an interval, and so a status."""
    rows = [
        ("damage_class", name, one.pf, one.low, one.high, one.status) for name, one in state.damage.items()
    ]
    if target := state.target:
        rows.append(("target", target.constant, target.value, target.low, target.high, target.status))
    if life := state.life:
        rows.append(("life_pf", f"{life.years} years", life.pf, life.low, life.high, life.status))
    for quantity, of, value, low, high, status in rows:
        for end, number in (("", value), ("_low", low), ("_high", high)):
            yield quantity + end, of, number, status
    if state.budget.mean_over_data is not None:
        yield "mean_pf", "data", state.budget.mean_over_data, state.analysis.auto.status
