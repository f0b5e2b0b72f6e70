"""Computing every answer that one scenario asks for."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from spillrisk.analysis.damage import damage_classes
from spillrisk.analysis.fast_models import fast_model
from spillrisk.analysis.fragility import fragility_curve
from spillrisk.analysis.levels.guides import with_guides
from spillrisk.analysis.life import held_states, life_of
from spillrisk.analysis.pooling import pooled_inputs
from spillrisk.analysis.problems import (
    PosedScenario,
    analyse_scenario,
    pose,
    problems_of,
    settings_of,
)
from spillrisk.analysis.scatter import scatter_findings
from spillrisk.analysis.target import meet_target
from spillrisk.analysis.walls.ordering import with_points_included
from spillrisk.arrays import Values
from spillrisk.diagnostics.checks import study_findings
from spillrisk.diagnostics.response_audit import audit, with_warnings
from spillrisk.findings import Finding, Trait
from spillrisk.reliability import (
    Analysis,
    Estimate,
    Model,
    Problem,
    Settings,
    analyse_all,
    one_at_a_time,
    sobol_indices,
)
from spillrisk.results.answers import ScenarioAnswers, StateAnswer
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.runs import ScenarioRuns
from spillrisk.results.wall_maps import WallMap
from spillrisk.study.dependence import yearly_behind
from spillrisk.study.scenario import Scenario
from spillrisk.study.variables.inputs import Inputs
from spillrisk.uncertainty.answering import Answer, with_all_errors
from spillrisk.uncertainty.budget import is_narrow
from spillrisk.uncertainty.curves import curve_findings
from spillrisk.uncertainty.question import MORE_RUNS, Question
from spillrisk.wording import counted
from spillrisk.workers import on_cores

Mapper = Callable[[Answer], WallMap]


def answer(fitted: FittedScenario, settings: Settings, out: Path | None = None) -> ScenarioAnswers:
    fitted = with_guides(fitted)
    scenario, plan, runs = fitted.scenario, fitted.plan, fitted.runs
    answerable = not scenario.has_runs or (
        runs.having("done") and len(fitted.surrogates) >= len(scenario.fitted)
    )
    inputs = pooled_inputs(scenario, plan.inputs, runs) if answerable else plan.inputs
    all_done = len(runs.having("done")) == len(runs.rows)
    findings = [
        found for found in study_findings(scenario, inputs) if not (all_done and found.has(Trait.BEFORE_RUNS))
    ]
    findings += [*plan.findings, *runs.findings, *fitted.fits.findings]
    inputs = inputs.without(scenario.study.choices)
    if not answerable:
        unanswered = StateAnswer(Analysis({"auto": Estimate("auto", None)}))
        return ScenarioAnswers(inputs, dict.fromkeys(scenario.conditions, unanswered), findings)
    if not scenario.study.choices:
        return _answers(fitted, inputs, findings, settings, out)
    from spillrisk.analysis.choices.design_search import DesignSearch
    from spillrisk.analysis.choices.optimum import with_optimum

    def at(design: Mapping[str, float] | None) -> FittedScenario:
        return replace(fitted, scenario=scenario.choosing(design))

    search = DesignSearch(scenario, pose(at(None), inputs, settings).questions, settings)
    return with_optimum(search, lambda design: _answers(at(design), inputs, findings, settings, out))


def _answers(
    fitted: FittedScenario, inputs: Inputs, earlier: list[Finding], settings: Settings, out: Path | None
) -> ScenarioAnswers:
    scenario, runs, posed = fitted.scenario, fitted.runs, pose(fitted, inputs, settings)
    joint, surveyed, problems, questions = posed.joint, posed.surveyed, posed.problems, posed.questions
    responses = _all_responses(scenario, posed.model)
    findings = [
        *earlier,
        *(surveyed.findings if surveyed else ()),
        *audit(fitted, joint, responses, problems),
    ]
    findings += scatter_findings(scenario, fitted.surrogates, posed.scatter)
    findings += [
        found for source in posed.sources for found in source.study_findings(list(questions.values()))
    ]
    analyses, direct, compared = _analyses(fitted, inputs, posed, settings)
    analyses = with_points_included(scenario, runs, problems, analyses)
    mappers, of_walls = walls_of(fitted, surveyed or runs, problems, analyses, out)
    findings += of_walls
    workers = max(min(settings.threads, len(analyses)), 1) if fitted.surrogates else 1
    of_a_worker = replace(settings, threads=settings.threads // workers)

    def completed(name: str) -> tuple[StateAnswer, list[Finding]]:
        return _state_answer(
            scenario, questions[name], analyses[name], direct.get(name), mappers.get(name), of_a_worker
        )

    answered = dict(zip(analyses, on_cores(completed, list(analyses), workers), strict=True))
    marked = {name: with_warnings(scenario, name, state, findings) for name, (state, _) in answered.items()}
    findings += [found for _, own in answered.values() for found in own]
    sobol = (
        sobol_indices(joint, responses, scenario.constants, settings)
        if scenario.study.reliability.sobol_indices
        else {}
    )
    findings += [found for indices in sobol.values() for found in indices.findings]
    return ScenarioAnswers(inputs, marked, findings, sobol, surveyed, compared=compared)


def _analyses(
    fitted: FittedScenario, inputs: Inputs, posed: PosedScenario, settings: Settings
) -> tuple[dict[str, Analysis], dict[str, Analysis], dict[str, dict[str, Estimate]]]:
    """Runs the methods. With `direct`, one core samples the model itself and the compared forms meanwhile."""
    scenario, asked = fitted.scenario, fitted.scenario.study.reliability
    if not asked.direct:
        analyses = analyse_scenario(scenario, posed.problems, asked.methods, settings)
        return analyses, {}, compared_answers(fitted, inputs, settings)

    def analysed(on_model: bool) -> tuple[dict[str, Analysis], dict[str, dict[str, Estimate]]]:
        if on_model:
            exact = problems_of(scenario, posed.joint, fast_model(scenario, fitted.runs.kept))
            direct = analyse_scenario(scenario, exact, (), settings_of(scenario, 1, None, on_model=True))
            return direct, compared_answers(fitted, inputs, replace(settings, threads=1, progress=None))
        others = replace(settings, threads=max(settings.threads - 1, 1))
        return analyse_scenario(scenario, posed.problems, asked.methods, others), {}

    (analyses, _), (direct, compared) = on_cores(analysed, (False, True), settings.threads)
    return analyses, direct, compared


def _all_responses(scenario: Scenario, model: Model | None) -> Model:
    """Gives the model's responses and the formulas in them; where there are none, the limit states' margins."""
    formulas = scenario.derived
    if not formulas and model is None:
        formulas = {name: condition.margin for name, condition in scenario.conditions.items()}

    def evaluate(values: Values) -> Values:
        modelled = dict(model(values)) if model else {}
        return modelled | {name: formula({**values, **modelled}) for name, formula in formulas.items()}

    return evaluate


def _state_answer(
    scenario: Scenario,
    question: Question,
    sampled: Analysis,
    direct: Analysis | None,
    mapper: Mapper | None,
    settings: Settings,
) -> tuple[StateAnswer, list[Finding]]:
    """Answers every question about one limit state, and lists the findings of those answers."""
    name, state = question.name, scenario.study.limit_states[question.name]
    analysis, main = with_all_errors(sampled, question)
    found = StateAnswer(
        analysis,
        direct,
        budget=replace(main.budget, action=None)
        if is_narrow(main.estimate, state.tolerable)
        else main.budget,
        fragility=tuple(
            fragility_curve(question, key, values, settings) for key, values in state.given.items()
        ),
        per_year=bool(yearly_behind(scenario, name)),
        tolerable=state.tolerable,
        title=state.title,
        map=mapper(main) if mapper else None,
    )
    if state.damage_classes:
        found = replace(found, damage=damage_classes(main, sampled, settings))
    if scenario.study.reliability.one_at_a_time:
        found = replace(found, one_at_a_time=one_at_a_time(question.problem, settings))
    if state.target:
        with scenario.at("limit_states", name, "target"):
            found = replace(found, target=meet_target(question, state.target, settings))
    life, of_life = life_of(main, state.life, settings) if state.life else (None, [])
    if life:
        held = list(held_states(scenario, name, life))
        found, of_life = replace(found, life=replace(life, findings=(*life.findings, *held))), of_life + held
    return found, [*_findings(scenario, name, found), *of_life]


def _findings(scenario: Scenario, name: str, state: StateAnswer) -> Iterator[Finding]:
    # A method that nobody asked for can be off without that being a fault of the study.
    asked = "methods" in scenario.study.reliability.model_fields_set
    for found in state.analysis.findings:
        yield replace(found, severity="info") if found.has(Trait.DEFAULT_METHOD) and not asked else found
    for curve in state.fragility:
        yield from curve_findings(name, curve, "fragility curve")
    if state.map and state.map.beyond_runs and state.analysis.auto.status == "ok":
        message = (
            f"On the map, the pf of {counted(state.map.beyond_runs, 'point')} comes mostly from outside the range of "
            f"the runs. Their status is `warning`. {MORE_RUNS}"
        )
        yield Finding("info", "extrapolation", name, message)
    for found in state.target.findings if state.target else ():
        yield replace(found, subject=name)
    for found in state.direct.findings if state.direct else ():
        yield replace(found, subject=f"{name}, direct")


def walls_of(
    fitted: FittedScenario,
    runs: ScenarioRuns,
    problems: Mapping[str, Problem],
    analyses: Mapping[str, Analysis],
    out: Path | None,
) -> tuple[dict[str, Mapper], list[Finding]]:
    """Prepares what concerns a whole wall: the fields for the maps, and the check of screened points.

    Give the function that maps each limit state on a field, and the findings about the walls.

    Maps need the results folder `out`, and are left out without it.
    """
    readings, findings = fitted.scenario.readings.values(), list[Finding]()
    if any(reading.screen for reading in readings):
        from spillrisk.analysis.walls.screening import missed_risk

        findings += missed_risk(fitted.scenario, runs, analyses, problems)
    if not (out and any(reading.field for reading in readings)):
        return {}, findings
    from spillrisk.analysis.walls.maps import mappers_of

    mappers, of_fields = mappers_of(
        fitted, [name for name, one in analyses.items() if one.auto.pf is not None], out
    )
    return mappers, [*findings, *of_fields]


def compared_answers(
    fitted: FittedScenario, inputs: Inputs, settings: Settings
) -> dict[str, dict[str, Estimate]]:
    """Gives pf by limit state and form, with each form taken as exact."""
    found: dict[str, dict[str, Estimate]] = {}
    for method, stored in fitted.fits.compared.items():
        other = replace(fitted, fits=replace(fitted.fits, surrogates=stored))
        for name, analysis in analyse_all(pose(other, inputs, settings).problems, (), settings).items():
            found.setdefault(name, {})[method] = analysis.auto
    return found
