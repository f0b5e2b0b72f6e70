"""Running the methods on limit states that share their inputs and model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from spillrisk.errors import InputError, nearest_choice
from spillrisk.findings import Finding, Severity, Trait
from spillrisk.reliability.agreement import checked
from spillrisk.reliability.batch import METHODS, ProblemBatch
from spillrisk.reliability.estimates import Analysis, Curve, Estimate
from spillrisk.reliability.problem import DEFAULTS, Problem, Settings
from spillrisk.threads import one_thread
from spillrisk.wording import listed

Sweep = Mapping[str, Sequence[float]]
"""Values to try for each of some constants, one constant at a time."""


def analyse(
    problem: Problem, methods: Iterable[str] = (), settings: Settings = DEFAULTS, sweep: Sweep | None = None
) -> Analysis:
    """Computes the probability of failure by `auto` and by each of `methods`.

    Parameters:
        problem: From `define_problem`.
        methods: Further methods to run, such as "form" or "mcs".
        settings: The sample sizes, the precision and the seed.
        sweep: For some constants, other values at which to compute pf too.

    Examples:
        >>> from spillrisk import define_problem
        >>> problem = define_problem({"load": {"distribution": "normal", "mean": 10, "std": 2}}, "load > 16")
        >>> round(analyse(problem, ["form"]).estimates["form"].beta, 3)
        3.0
    """
    return analyse_all({"": problem}, methods, settings, {"": sweep or {}})[""]


@one_thread(with_scipy=False)
def analyse_all(
    problems: Mapping[str, Problem],
    methods: Iterable[str] = (),
    settings: Settings = DEFAULTS,
    sweeps: Mapping[str, Sweep] | None = None,
) -> dict[str, Analysis]:
    """Analyses several limit states of one `joint` and one `model`, on common samples and model evaluations."""
    chosen, sweeps = _chosen(methods), sweeps or {}
    for name in sweeps.keys() - problems.keys():
        raise InputError(f"There is no limit state '{name}' to sweep", cure=nearest_choice(name, problems))
    if not problems:
        return {}
    expanded, places = _with_sweeps(problems, sweeps)
    batch = ProblemBatch(
        expanded, [sorted(set(own.values())) for own in places.values()], settings, "moments" in chosen
    )
    rows = {method: batch.run(method) for method in chosen}
    approximated = "form" in rows or "sorm" in rows
    explained = approximated and not expanded[0].joint.discrete
    for method in chosen[:-1]:
        rows[method] = [
            checked(row, rows["auto"][index], batch.approximations[index] if explained else None)
            for index, row in enumerate(rows[method])
        ]
    analyses = {}
    for name, own in places.items():
        index = own[None]
        estimates = {method: rows[method][index].about(name) for method in chosen}
        curves = tuple(
            Curve(
                constant,
                method,
                tuple(map(float, values)),
                tuple(rows[method][own[constant, value]].about(name) for value in values),
            )
            for constant, values in sweeps.get(name, {}).items()
            for method in chosen
        )
        analyses[name] = Analysis(
            estimates,
            curves,
            batch.design_points(index) if approximated else (),
            batch.second_order(index) if "sorm" in rows else None,
            batch.sample.checkpoints(index),
            summarised(estimates, curves),
        )
    return analyses


def _chosen(methods: Iterable[str]) -> list[str]:
    asked = [methods] if isinstance(methods, str) else list(methods)
    for method in asked:
        if method not in METHODS:
            raise InputError(f"There is no method '{method}'", cure=nearest_choice(method, METHODS))
    return [*dict.fromkeys(method for method in asked if method != "auto"), "auto"]


def _with_sweeps(
    problems: Mapping[str, Problem], sweeps: Mapping[str, Sweep]
) -> tuple[list[Problem], dict[str, dict[tuple[str, float] | None, int]]]:
    """Gives each problem and its swept versions, and where to find them. The value as given is solved once."""
    expanded: list[Problem] = []
    places: dict[str, dict[tuple[str, float] | None, int]] = {}
    for name, problem in problems.items():
        if expanded and (problem.joint is not expanded[0].joint or problem.model != expanded[0].model):
            raise InputError(
                f"'{name}' has other inputs or another model than the rest", cure="Analyse it by itself"
            )
        own = places[name] = {None: len(expanded)}
        expanded.append(problem)
        for constant, values in sweeps.get(name, {}).items():
            for value in sorted(set(values)):
                swept = problem.with_constant(constant, value)
                own[constant, value] = own[None] if value == problem.constants[constant] else len(expanded)
                if own[constant, value] == len(expanded):
                    expanded.append(swept)
    return expanded, places


def summarised(estimates: Mapping[str, Estimate], curves: Sequence[Curve]) -> tuple[Finding, ...]:
    """Merges the findings of one limit state.

    List each finding once. One from a curve is listed only if the main row does not have it.
    """
    findings: dict[tuple[str, str], Finding] = {}
    for method, estimate in reversed(list(estimates.items())):
        for finding in estimate.findings:
            if finding.code in ("no_failures", "few_failures") and method != "auto" and estimates["auto"].pf:
                finding = replace(finding, severity="info", message=f"{method}: {finding.message}")
            findings.setdefault(_topic(method, finding), finding)
    for curve in reversed(curves):
        seen: dict[tuple[str, str], list[tuple[float, Finding]]] = {}
        for value, estimate in zip(curve.values, curve.estimates, strict=True):
            for finding in estimate.findings:
                seen.setdefault(_topic(curve.method, finding), []).append((value, finding))
        for topic, found in seen.items():
            value, first = found[0]
            where = (
                f"On the {curve.method} curve, at {curve.constant} = {listed([f'{v:g}' for v, _ in found])}"
            )
            message = f"{where}{f'. At {value:g}' if found[1:] else ''}: {first.message}"
            severity: Severity = "warning" if curve.method == "auto" and first.severity != "info" else "info"
            findings.setdefault(topic, Finding(severity, first.code, first.subject, message))
    return tuple(findings.values())


def _topic(method: str, finding: Finding) -> tuple[str, str]:
    return "" if finding.has(Trait.SAME_FOR_ALL_METHODS) else method, finding.code
