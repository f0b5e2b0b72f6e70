"""Evaluates a limit state on the posterior samples ("alternatives") of its surrogates, over one weighted sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Values
from spillrisk.reliability import Problem
from spillrisk.surrogates import Surrogate, as_model
from spillrisk.surrogates.gaussian_process.posterior_samples import (
    COUNT,
    PosteriorSamples,
    normals_needed,
    posterior_samples_of,
)
from spillrisk.surrogates.named_inputs import columns_of
from spillrisk.surrogates.threads import one_thread
from spillrisk.uncertainty.calibration import ERROR_COUPLING, PLATEAU_REACH, SAMPLE_POINTS
from spillrisk.uncertainty.failed_runs import FailedRegion
from spillrisk.uncertainty.plateaus import plateaus_of
from spillrisk.uncertainty.sample import pooled_sample, thin


def crosses_zero(problem: Problem, response: str, observed: Values) -> bool:
    """Whether the limit state turns on the sign of a response, which a log or Box-Cox fit cannot change.

    `observed` holds the runs' responses, and their inputs; any other variable stands at its median.
    """
    if response not in problem.condition.names:
        return False
    medians = problem.joint.to_physical(np.zeros(len(problem.joint.names)))
    values = {**dict(zip(problem.joint.names, medians, strict=True)), **problem.constants, **observed}
    size = float(np.max(np.abs(observed[response])))
    above, below = (problem.condition.margin({**values, response: y * size}) for y in (1e-6, -1e3))
    return bool(np.any((above * below < 0) & (np.isfinite(below))))


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A row is a point of the sample. The probability of an event is the sum of its points' weights."""

    u: Floats
    weights: Floats
    values: Values
    """The variables, and the responses by the fitted surrogates."""
    alternatives: Mapping[str, Floats]
    """Each response as (points, alternatives). One column of all the responses is one consistent whole."""
    outside: Mapping[str, NDArray[np.bool_]]
    """For each input, which points lie beyond its range in the runs."""
    unsolved: NDArray[np.bool_]
    """Which points lie in the region where the solver fails."""
    unsolved_probability: float
    unseen_probability: float
    """The most that may lie off the plateau of a response which is the same in every run."""

    def fitted_margin(self, problem: Problem) -> Floats:
        margin = problem.condition.margin({**problem.constants, **self.values})
        return np.broadcast_to(margin, self.weights.shape)

    def margins(self, problem: Problem) -> Floats:
        """(points, alternatives); at most zero where the limit state fails."""
        columns = {name: np.reshape(value, (-1, 1)) for name, value in self.values.items()}
        margin = problem.condition.margin({**problem.constants, **columns, **self.alternatives})
        return np.broadcast_to(margin, (len(self.weights), COUNT))


@dataclass(frozen=True, eq=False)
class SurrogateUncertainty:
    """Posterior uncertainty of the surrogates fitted to one table of runs.

    Share one among the limit states, since it keeps its fits.
    """

    surrogates: Mapping[str, Surrogate]
    seed: int = 0
    failed: FailedRegion | None = None
    _alternatives: dict[tuple[str, bool], PosteriorSamples] = field(
        default_factory=dict, init=False, repr=False
    )

    def used_by(self, problem: Problem) -> dict[str, Surrogate]:
        return {name: fit for name, fit in self.surrogates.items() if name in problem.condition.names}

    @one_thread()
    def ensemble(self, problems: Sequence[Problem], points: int = SAMPLE_POINTS) -> Ensemble:
        """Sample one limit state, and its copies with other constants. `Problem.model` is not used."""
        joint, used = problems[0].joint, self.used_by(problems[0])
        model, rng = as_model(used), np.random.default_rng(self.seed)

        def values_at(u: Floats) -> Values:
            variables = joint.values(np.ascontiguousarray(u.T))
            return {**variables, **model(variables)}

        def margins_at(u: Floats) -> Floats:
            values = values_at(u)
            margins = (problem.condition.margin({**problem.constants, **values}) for problem in problems)
            return np.column_stack([np.broadcast_to(margin, len(u)) for margin in margins])

        u, margins, weights = pooled_sample(margins_at, len(joint.names), rng)
        unsolved = np.zeros(len(u), dtype=bool)
        if self.failed and used:
            unsolved = self.failed.holds(joint.values(np.ascontiguousarray(u.T)))
        rows, kept = thin(margins, weights, points, rng)
        values = values_at(u[rows])
        return Ensemble(
            u[rows],
            kept,
            values,
            self._draw(problems, values, rng),
            _outside(list(used.values()), values),
            unsolved[rows],
            float(weights[unsolved].sum()),
            max((1 - 0.025 ** (1 / len(fit.runs)) for fit in used.values() if fit.runs.is_flat), default=0.0),
        )

    def _draw(
        self, problems: Sequence[Problem], values: Values, rng: np.random.Generator
    ) -> dict[str, Floats]:
        used = self.used_by(problems[0])
        if not used:
            return {}
        families = [self._alternatives_to(name, problems) for name in used]
        rows = normals_needed(max(len(fit.names) for fit in used.values()))
        normals = np.tensordot(_coupling(families), rng.standard_normal((len(used), rows, COUNT)), 1)
        draws = {
            name: family(columns_of(values, family.runs.names), own)
            for name, family, own in zip(used, families, normals, strict=True)
        }
        for name, fit in used.items():
            for plateau in plateaus_of(fit):
                draws[name] = plateau.flattened(draws[name], rng.uniform(0, PLATEAU_REACH, COUNT))
        return draws

    def _alternatives_to(self, response: str, problems: Sequence[Problem]) -> PosteriorSamples:
        runs = self.surrogates[response].runs
        observed: dict[str, Floats | float] = dict(zip(runs.names, runs.x.T, strict=True))
        for name, other in self.surrogates.items():
            observed[name] = other.runs.y if len(other.runs) == len(runs) else float(other.runs.y.mean())
        signed = runs.y.min() <= 0 or any(crosses_zero(problem, response, observed) for problem in problems)
        if (response, signed) not in self._alternatives:
            self._alternatives[response, signed] = posterior_samples_of(runs, not signed, self.seed)
        return self._alternatives[response, signed]


def _coupling(families: Sequence[PosteriorSamples]) -> Floats:
    """The matrix that correlates the responses' errors as much as they are correlated at the runs."""
    identity = np.eye(len(families))
    if not all(np.array_equal(family.runs.x, families[0].runs.x) for family in families):
        return identity
    errors = np.array([family.errors / (np.linalg.norm(family.errors) or 1.0) for family in families])
    return np.linalg.cholesky(np.where(identity > 0, 1.0, ERROR_COUPLING * errors @ errors.T)).astype(float)


def _outside(fits: Sequence[Surrogate], values: Values) -> dict[str, NDArray[np.bool_]]:
    return {
        name: np.asarray((values[name] < column.min()) | (values[name] > column.max()))
        for fit in fits
        for name, column in zip(fit.names, fit.runs.x.T, strict=True)
    }
