"""Computes every answer that one scenario asks for."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from spillrisk.analysis.damage import damage_classes
from spillrisk.analysis.fast_models import fast_model
from spillrisk.analysis.pooling import pooled_inputs
from spillrisk.analysis.problems import analyse_scenario, problems_of
from spillrisk.analysis.target import meet_target
from spillrisk.arrays import Values
from spillrisk.diagnostics.answers import audit, with_warnings
from spillrisk.diagnostics.checks import study_findings
from spillrisk.findings import Finding
from spillrisk.probability import Joint
from spillrisk.reliability import Analysis, Estimate, Model, Problem, Settings, one_at_a_time, sobol_indices
from spillrisk.results.answers import ScenarioAnswers, StateAnswer
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.runs import ScenarioRuns, input_matrix
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.model import BuiltInModel
from spillrisk.surrogates import as_model
from spillrisk.uncertainty import FailedRegion, SurrogateUncertainty, failed_region, with_surrogate_error

_OF_DEFAULT_METHODS = ("form_disagrees", "sorm_disagrees")


def answer(fitted: FittedScenario, direct: Mapping[str, Analysis], settings: Settings) -> ScenarioAnswers:
    scenario, plan, runs = fitted.scenario, fitted.plan, fitted.runs
    answerable = not scenario.has_runs or (
        runs.having("done") and len(fitted.surrogates) >= len(scenario.fitted)
    )
    inputs = pooled_inputs(scenario, plan.inputs, runs) if answerable else plan.inputs
    findings = [*study_findings(scenario, inputs), *plan.findings, *runs.findings, *fitted.fits.findings]
    if not answerable:
        unanswered = StateAnswer(Analysis({"auto": Estimate("auto", None, status="failed")}))
        return ScenarioAnswers(inputs, dict.fromkeys(scenario.conditions, unanswered), findings)

    joint, region = inputs.joint(), _failed_region(fitted)
    uncertainty = SurrogateUncertainty(fitted.surrogates, scenario.study.seed, region)
    model, surveyed = _model(fitted, joint)
    problems, responses = problems_of(scenario, joint, model), _all_responses(scenario, model)
    findings += [*(surveyed.findings if surveyed else ()), *audit(fitted, joint, responses, problems)]
    findings += [region.finding] if region else []
    states = {}
    for name, analysis in analyse_scenario(
        scenario, problems, scenario.study.reliability.methods, settings
    ).items():
        widened = with_warnings(
            scenario, name, with_surrogate_error(analysis, name, problems[name], uncertainty), findings
        )
        states[name] = _with_extras(
            scenario, name, problems[name], StateAnswer(widened, direct.get(name)), settings, uncertainty
        )
    findings += [found for name, state in states.items() for found in _findings(scenario, name, state)]
    sobol = (
        sobol_indices(joint, responses, scenario.constants, settings)
        if scenario.study.reliability.sobol_indices
        else {}
    )
    findings += [found for indices in sobol.values() for found in indices.findings]
    return ScenarioAnswers(inputs, states, findings, sobol, surveyed)


def _failed_region(fitted: FittedScenario) -> FailedRegion | None:
    if not fitted.surrogates:
        return None
    names = fitted.plan.variables
    done, failed = (input_matrix(fitted.runs.having(state), names) for state in ("done", "failed"))
    return failed_region(tuple(names), done, failed, fitted.scenario.study.seed)


def _model(fitted: FittedScenario, joint: Joint) -> tuple[Model | None, ScenarioRuns | None]:
    scenario = fitted.scenario
    if scenario.has_runs:
        return as_model(fitted.surrogates) if fitted.surrogates else None, None
    if isinstance(scenario.model, BuiltInModel):
        from spillrisk.analysis.survey import survey

        surveyed = survey(scenario, joint)
        return fast_model(scenario, surveyed.kept), surveyed
    return fast_model(scenario, {}) if scenario.model else None, None


def _all_responses(scenario: Scenario, model: Model | None) -> Model:
    """The model's responses and the formulas in them; where there are none, the limit states' margins."""
    formulas = scenario.derived
    if not formulas and model is None:
        formulas = {name: condition.margin for name, condition in scenario.conditions.items()}

    def evaluate(values: Values) -> Values:
        modelled = dict(model(values)) if model else {}
        return modelled | {name: formula({**values, **modelled}) for name, formula in formulas.items()}

    return evaluate


def _with_extras(
    scenario: Scenario,
    name: str,
    problem: Problem,
    found: StateAnswer,
    settings: Settings,
    uncertainty: SurrogateUncertainty,
) -> StateAnswer:
    state = scenario.study.limit_states[name]
    if state.damage_classes:
        found = replace(found, damage=damage_classes(problem, found.analysis, settings))
    if scenario.study.reliability.one_at_a_time:
        found = replace(found, one_at_a_time=one_at_a_time(problem, settings))
    if state.target:
        with scenario.at("limit_states", name, "target"):
            found = replace(found, target=meet_target(problem, state.target, settings, uncertainty))
    return found


def _findings(scenario: Scenario, name: str, state: StateAnswer) -> Iterator[Finding]:
    # A method that nobody asked for can be off without that being a fault of the study.
    asked = "methods" in scenario.study.reliability.model_fields_set
    for found in state.analysis.findings:
        yield replace(found, severity="info") if found.code in _OF_DEFAULT_METHODS and not asked else found
    for found in state.target.findings if state.target else ():
        yield replace(found, subject=name)
    for found in state.direct.findings if state.direct else ():
        yield replace(found, subject=f"{name}, direct")
