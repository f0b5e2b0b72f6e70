"""Run the methods on limit states that share their inputs and model."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

from spillrisk.errors import InputError, nearest_choice
from spillrisk.reliability.agreement import checked
from spillrisk.reliability.approximate.form import Approximation
from spillrisk.reliability.approximate.fosm import fosm
from spillrisk.reliability.auto import automatic, importance_sampling, noting_shortfall
from spillrisk.reliability.blocks import one_blas_thread
from spillrisk.reliability.crude import CrudeSample
from spillrisk.reliability.problem import DEFAULTS, Problem, Settings
from spillrisk.reliability.rare.subset import subset_simulation
from spillrisk.reliability.results import Analysis, Curve, Estimate
from spillrisk.reliability.stratified import latin_hypercube, scrambled_sobol
from spillrisk.reliability.summary import summarised

Sweep = Mapping[str, Sequence[float]]
"""Values to try for each of some constants, one constant at a time."""


class _Batch:
    """Every problem to be solved, swept ones included, and what several methods share."""

    def __init__(
        self, problems: list[Problem], families: list[list[int]], settings: Settings, moments: bool
    ) -> None:
        self.problems, self.families, self.settings = problems, families, settings
        self.sample = CrudeSample(problems, settings, moments=moments)

    @cached_property
    def approximations(self) -> list[Approximation]:
        found = []
        for problem in self.problems:
            found.append(Approximation(problem))
            self.settings.report("form", len(found), len(self.problems))
        return found

    def crude(self) -> list[Estimate]:
        self.sample.extend_to(self.settings.samples, "mcs")
        return [self.sample.estimate(index) for index in range(len(self.problems))]

    def moments(self) -> list[Estimate]:
        self.sample.extend_to(self.settings.samples, "moments")
        return self.sample.moment_estimates()

    def importance(self) -> list[Estimate]:
        groups = ([self.problems[index] for index in family] for family in self.families)
        return [estimate for group in groups for estimate in importance_sampling(group, self.settings)]

    def subset(self) -> list[Estimate]:
        settings = self.settings
        return [
            noting_shortfall(
                subset_simulation(self.problems[index], settings, settings.most_calls // len(family)),
                settings,
            )
            for family in self.families
            for index in family
        ]

    def auto(self) -> list[Estimate]:
        """Continue the sample of `mcs`, unless that alone is over the given budget."""
        over = self.settings.budget is not None and self.sample.size > self.settings.budget
        sample = CrudeSample(self.problems, self.settings) if over else self.sample
        return automatic(self.problems, self.families, sample, self.settings)


_METHODS: Mapping[str, Callable[[_Batch], list[Estimate]]] = {
    "fosm": lambda batch: [fosm(problem) for problem in batch.problems],
    "form": lambda batch: [found.form for found in batch.approximations],
    "sorm": lambda batch: [found.sorm for found in batch.approximations],
    "moments": _Batch.moments,
    "mcs": _Batch.crude,
    "lhs": lambda batch: latin_hypercube(batch.problems, batch.settings),
    "sobol": lambda batch: scrambled_sobol(batch.problems, batch.settings),
    "importance": _Batch.importance,
    "subset": _Batch.subset,
    "auto": _Batch.auto,
}
METHODS = tuple(_METHODS)


def analyse(
    problem: Problem, methods: Iterable[str] = (), settings: Settings = DEFAULTS, sweep: Sweep | None = None
) -> Analysis:
    """Compute the probability of failure by `auto` and by each of `methods`.

    Parameters:
        problem: From `define_problem`.
        methods: Further methods to run, such as "form" or "mcs".
        settings: The sample sizes, the precision and the seed.
        sweep: For some constants, other values at which to compute pf too.

    >>> from spillrisk import define_problem
    >>> problem = define_problem({"load": {"distribution": "normal", "mean": 10, "std": 2}}, "load > 16")
    >>> round(analyse(problem, ["form"]).estimates["form"].beta, 3)
    3.0
    """
    return analyse_all({"": problem}, methods, settings, {"": sweep or {}})[""]


@one_blas_thread()
def analyse_all(
    problems: Mapping[str, Problem],
    methods: Iterable[str] = (),
    settings: Settings = DEFAULTS,
    sweeps: Mapping[str, Sweep] | None = None,
) -> dict[str, Analysis]:
    """Several limit states of one `joint` and one `model`, on common samples and model evaluations."""
    chosen, sweeps = _chosen(methods), sweeps or {}
    for name in sweeps.keys() - problems.keys():
        raise InputError(f"There is no limit state '{name}' to sweep", cure=nearest_choice(name, problems))
    if not problems:
        return {}
    expanded, places = _with_sweeps(problems, sweeps)
    batch = _Batch(
        expanded, [sorted(set(own.values())) for own in places.values()], settings, "moments" in chosen
    )
    rows = {method: _METHODS[method](batch) for method in chosen}
    approximated = "form" in rows or "sorm" in rows
    for method in chosen[:-1]:
        rows[method] = [
            checked(row, rows["auto"][index], batch.approximations[index] if approximated else None)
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
            batch.approximations[index].design_points if approximated else (),
            batch.approximations[index].second_order if "sorm" in rows else None,
            batch.sample.checkpoints(index),
            summarised(estimates, curves),
        )
    return analyses


def _chosen(methods: Iterable[str]) -> list[str]:
    asked = [methods] if isinstance(methods, str) else list(methods)
    for method in asked:
        if method not in _METHODS:
            raise InputError(f"There is no method '{method}'", cure=nearest_choice(method, _METHODS))
    return [*dict.fromkeys(method for method in asked if method != "auto"), "auto"]


def _with_sweeps(
    problems: Mapping[str, Problem], sweeps: Mapping[str, Sweep]
) -> tuple[list[Problem], dict[str, dict[tuple[str, float] | None, int]]]:
    """Each problem and its swept versions, and where to find them. The value as given is solved once."""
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
