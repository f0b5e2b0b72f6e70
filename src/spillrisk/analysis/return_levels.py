"""A response's values by return period, such as the 100-year force. Each is the root of a target."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from spillrisk.analysis.levels.guides import with_guides
from spillrisk.analysis.problems import pose
from spillrisk.analysis.target import meet_target
from spillrisk.diagnostics.response_audit import warnings_from_elsewhere
from spillrisk.expressions import parse_condition
from spillrisk.expressions.monotonicity import End, lowest_at
from spillrisk.findings import Finding, Trait
from spillrisk.reliability import Settings, TargetValue
from spillrisk.results.answers import MOST_RETURN_RESPONSES, ReturnLevel, ScenarioAnswers
from spillrisk.results.fitted import FittedScenario
from spillrisk.study.dependence import responses_behind, yearly_behind
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.inputs import Constant
from spillrisk.study.sections.limit_states import LimitState, Target
from spillrisk.uncertainty.inputs_sample import Space
from spillrisk.uncertainty.question import Question
from spillrisk.wording import listed

_PERIODS = (10, 100, 1000)
_PILOT_POINTS = 20_000
_ENOUGH_COV = 0.05
"""In pf. The value changes much less than pf does."""
_MOST_CALLS = 500_000
_SPREADS = 10
"""An interval's end is sought this many times the pilot's range beyond that range."""


def with_return_levels(
    fitted: FittedScenario, answers: ScenarioAnswers, settings: Settings
) -> ScenarioAnswers:
    levels = _return_levels(fitted, answers, settings)
    findings = [*answers.findings, *_remarks(levels, answers.findings)]
    return replace(answers, return_levels=levels, findings=findings)


def _remarks(levels: Sequence[ReturnLevel], known: Collection[Finding]) -> Iterator[Finding]:
    """Lists what the searches found. These are remarks, since the study has not asked for these values."""
    kinds: dict[tuple[str, str], dict[int, Finding]] = {}
    for level in levels:
        for found in level.target.findings:
            if found.severity != "info" and found not in known:
                kinds.setdefault((level.response, found.code), {}).setdefault(level.years, found)
    for (response, code), by_years in kinds.items():
        periods, first = listed([f"{years:,}" for years in by_years]), min(by_years)
        example = f" At {first:,} years:" if len(by_years) > 1 else ""
        message = (
            f"The value by return period is not `ok` at {periods} years.{example} {by_years[first].message}"
        )
        yield Finding("info", code, response, message)


def _return_levels(fitted: FittedScenario, answers: ScenarioAnswers, settings: Settings) -> list[ReturnLevel]:
    """Finds the value that each response passes with a chance of 1 / T in a year."""
    scenario = fitted.scenario
    if not any(variable.is_yearly for variable in scenario.study.variables.values()):
        return []
    is_rationed = scenario.model and not scenario.has_runs and scenario.study.reliability.budget
    if is_rationed or all(state.analysis.auto.pf is None for state in answers.states.values()):
        return []
    scenario = scenario.choosing(answers.optimum.safe.values if answers.optimum else None)
    # No name of the study is as long as this one.
    level = "_" * max(map(len, [*scenario.units, *scenario.entry_of, *scenario.study.limit_states])) + "level"
    ends = dict(_harmful_ends(scenario))
    every = _with_states(scenario, level, ends)
    asked = [name for name in ends if yearly_behind(every, f"{level} {name}")][:MOST_RETURN_RESPONSES]
    if not asked:
        return []
    scenario = _with_states(scenario, level, {name: ends[name] for name in asked})
    settings = replace(
        settings,
        target_cov=max(settings.target_cov, _ENOUGH_COV),
        budget=min(settings.most_calls, _MOST_CALLS),
        progress=None,
    )
    questions = pose(replace(with_guides(fitted), scenario=scenario), answers.inputs, settings).questions
    levels = []
    for name in asked:
        marks = _marks(scenario, f"{level} {name}", answers.findings)
        for years, target in _targets(questions[f"{level} {name}"], level, ends[name], settings):
            levels.append(
                ReturnLevel(name, years, ends[name] == "min", _completed(target, level, name, marks))
            )
    return levels


def _marks(scenario: Scenario, state: str, findings: Sequence[Finding]) -> list[Finding]:
    """Lists the warnings from elsewhere, with those about the design for any limit state on the same surrogates."""
    surrogates = responses_behind(scenario, state).intersection(scenario.fitted)
    alike = [other for other in scenario.conditions if surrogates & responses_behind(scenario, other)]
    of_design = (found for found in findings if found.has(Trait.UNFINISHED_DESIGN) and found.marks(alike))
    return list(dict.fromkeys([*warnings_from_elsewhere(scenario, state, findings), *of_design]))


def _with_states(scenario: Scenario, level: str, ends: Mapping[str, End]) -> Scenario:
    """Adds the constant `level`, and for each response a limit state in which it passes that level."""
    states = {
        f"{level} {name}": LimitState(fails_when=f"{name} {'<=' if end == 'min' else '>='} {level}")
        for name, end in ends.items()
    }
    study = scenario.study
    added = {
        "constants": study.constants | {level: Constant(value=0)},
        "limit_states": study.limit_states | states,
    }
    return replace(scenario, study=study.model_copy(update=added))


def _harmful_ends(scenario: Scenario) -> Iterator[tuple[str, End]]:
    """Gives each response, those of the limit states first, and whether its low or its high values matter."""
    states = scenario.study.limit_states
    used = {name for state in states for name in responses_behind(scenario, state)}
    margins = [parse_condition(state.fails_when).margin for state in states.values()]
    margins += [condition.margin for condition in scenario.conditions.values()]
    # A formula in a field may need an end of that field which was not read.
    fields = {name for name, reading in scenario.readings.items() if reading.field}
    for entry in sorted(
        scenario.study.responses, key=lambda entry: used.isdisjoint(scenario.kept_points(entry))
    ):
        name, reading = scenario.kept_points(entry)[0], scenario.readings.get(entry)
        if reading and (reading.field or reading.screen) and name in scenario.fitted:
            yield name, reading.extremes(entry)[entry]
        elif name in scenario.fitted or (
            name in scenario.derived and fields.isdisjoint(scenario.derived[name].names)
        ):
            ends = (lowest_at(margin, name, scenario.constants) for margin in margins if name in margin.names)
            usual: End = "min" if reading and reading.quantity == "cavitation_index" else "max"
            yield name, next((end[0] for end in ends if end and len(end) == 1), usual)


def _targets(
    question: Question, level: str, end: End, settings: Settings
) -> Iterator[tuple[int, TargetValue]]:
    # A pilot sample tells where to search.
    space, sign = Space(question, question.problem.joint), 1 if end == "min" else -1
    points = np.random.default_rng(question.seed).standard_normal((_PILOT_POINTS, len(space.names)))
    margins = space.margins(points)[:, 0]
    margins = margins[np.isfinite(margins)]
    if not margins.size or not (reach := _SPREADS * float(np.ptp(margins))):
        return
    between = float(min(sign * margins) - reach), float(max(sign * margins) + reach)
    for years in _PERIODS:
        first, last = (sign * np.quantile(margins, [1 / (3 * years), 3 / years])).tolist()
        goal = Target(constant=level, pf=1 / years, between=between)
        yield years, meet_target(question, goal, settings, near=(first, last) if first != last else between)


def _completed(target: TargetValue, level: str, name: str, marks: Sequence[Finding]) -> TargetValue:
    """Adds the warnings from elsewhere, and puts the response's name in place of those made for the search."""
    findings = (
        replace(one, subject=name, message=one.message.replace(f"{level} ", "").replace(level, name))
        for one in target.findings
    )
    return replace(target, constant=name, findings=(*marks, *findings))
