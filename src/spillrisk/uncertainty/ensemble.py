"""Evaluates a limit state on the posterior samples ("alternatives") of its surrogates, over one weighted sample."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from spillrisk.arrays import Floats, Values
from spillrisk.reliability import Problem
from spillrisk.surrogates import Surrogate, as_model
from spillrisk.surrogates.alternatives import Alternatives, alternatives_of, mesh_errors
from spillrisk.surrogates.gaussian_process.posterior_samples import COUNT, normals_needed
from spillrisk.surrogates.named_inputs import columns_of
from spillrisk.threads import one_thread
from spillrisk.uncertainty.calibration import ERROR_COUPLING, PLATEAU_REACH, SAMPLE_POINTS
from spillrisk.uncertainty.failed_runs import FailedNeighbourhood, FailedRegion
from spillrisk.uncertainty.inert_inputs import UntestedRange
from spillrisk.uncertainty.inputs_sample import Held, InputsSample, sample_inputs
from spillrisk.uncertainty.plateaus import plateaus_of
from spillrisk.uncertainty.sources import NO_SOURCES, OF_THE_RUNS, ErrorSources, Source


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
class Region:
    """A part of the inputs: which points of the sample lie in it, and its probability."""

    holds: NDArray[np.bool_]
    probability: float


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A weighted sample, with its alternatives. A row is a point, and a column is one consistent alternative.

    The probability of an event is the sum of its points' weights.
    """

    weights: Floats
    values: Values
    """The variables, and the responses by the fitted surrogates or the model."""
    alternatives: Mapping[str, Floats]
    """Each fitted response as (points, alternatives)."""
    outside: Mapping[str, NDArray[np.bool_]]
    """For each input, which points lie beyond its range in the runs."""
    unsolved: Region | None
    """Where the failed runs cluster."""
    near_failed: Region | None
    """That region together with the neighbourhood of every other failed run."""
    untested: Region | None
    """Where an input that has no effect in the runs lies beyond them."""
    unseen_probability: float
    """The most that may lie off the plateau of a response which is the same in every run."""
    mesh_errors: Mapping[str, Floats]
    drawn_weights: Floats | None
    """The weights under each alternative to the fitted inputs."""
    sources: ErrorSources

    @property
    def covered(self) -> list[Source]:
        """The sources, beside sampling, whose error it holds."""
        held: dict[Source, bool] = {
            "surrogate": bool(self.alternatives),
            "failed_runs": bool(self.unsolved or self.near_failed),
            "mesh": bool(self.mesh_errors),
            "model": bool(self.sources.parameters.get("model")),
            "data": self.drawn_weights is not None,
        }
        return [source for source, is_held in held.items() if is_held]

    def fitted_margin(self, problem: Problem) -> Floats:
        margin = problem.condition.margin({**problem.constants, **self.values})
        return np.broadcast_to(margin, self.weights.shape)

    def margins(self, problem: Problem, sources: Collection[Source] = OF_THE_RUNS) -> Floats:
        """(points, alternatives), or one column if these sources change no margin. At most zero is failure."""
        values = {name: np.reshape(value, (-1, 1)) for name, value in self.values.items()}
        if "surrogate" in sources:
            values |= self.alternatives
        if "mesh" in sources:
            values |= {name: values[name] + error for name, error in self.mesh_errors.items()}
        for source, parameters in self.sources.parameters.items():
            values |= {name: row if source in sources else np.zeros(1) for name, row in parameters.items()}
        margin = (self.sources.condition or problem.condition).margin({**problem.constants, **values})
        return np.broadcast_to(margin, np.broadcast_shapes(np.shape(margin), (len(self.weights), 1)))


@dataclass(frozen=True, eq=False)
class SurrogateUncertainty:
    """Posterior uncertainty of the surrogates fitted to one table of runs.

    Share one among the limit states, since it keeps its fits.
    """

    surrogates: Mapping[str, Surrogate]
    seed: int = 0
    failed: FailedRegion | None = None
    _alternatives: dict[tuple[str, bool], Alternatives] = field(default_factory=dict, init=False, repr=False)

    def used_by(self, problem: Problem) -> dict[str, Surrogate]:
        return {name: fit for name, fit in self.surrogates.items() if name in problem.condition.names}

    @one_thread()
    def ensemble(
        self,
        problems: Sequence[Problem],
        points: int = SAMPLE_POINTS,
        sources: ErrorSources = NO_SOURCES,
        held: Held | None = None,
    ) -> Ensemble:
        """Sample one limit state, and its copies with other constants.

        `Problem.model` is called only where there are no surrogates. With `held`, one variable is fixed and
        the others are conditioned on it.
        """
        first, used, rng = problems[0], self.used_by(problems[0]), np.random.default_rng(self.seed)
        model = as_model(self.surrogates) if self.surrogates else first.model
        inputs = {*first.joint.names, *first.constants}
        wanted = (sources.condition or first.condition).names - inputs

        def responses(variables: Values) -> Values:
            given = model({**first.constants, **variables}) if model else {}
            return {name: given[name] for name in sorted(wanted) if name in given}

        sample = sample_inputs(problems, responses, sources, held, points, rng)
        values = sample.values
        shifts = {
            name: mesh_errors(fit, columns_of(values, fit.names), self.seed) for name, fit in used.items()
        }
        cluster = [self.failed] if self.failed and used else []
        return Ensemble(
            sample.weights,
            values,
            self._draw(problems, values, rng),
            _outside(list(used.values()), values),
            _region(sample, cluster),
            _region(sample, [*cluster, sources.near_failed]) if sources.near_failed and used else None,
            _region(sample, [sources.untested]) if sources.untested and used else None,
            max((1 - 0.025 ** (1 / len(fit.runs)) for fit in used.values() if fit.runs.is_flat), default=0.0),
            {name: shift for name, shift in shifts.items() if shift is not None},
            sample.drawn_weights,
            sources,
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

    def _alternatives_to(self, response: str, problems: Sequence[Problem]) -> Alternatives:
        runs = self.surrogates[response].runs
        observed: dict[str, Floats | float] = dict(zip(runs.names, runs.x.T, strict=True))
        for name, other in self.surrogates.items():
            observed[name] = other.runs.y if len(other.runs) == len(runs) else float(other.runs.y.mean())
        signed = runs.y.min() <= 0 or any(crosses_zero(problem, response, observed) for problem in problems)
        if (response, signed) not in self._alternatives:
            self._alternatives[response, signed] = alternatives_of(
                self.surrogates[response], not signed, self.seed
            )
        return self._alternatives[response, signed]


def _region(
    sample: InputsSample, parts: Sequence[FailedRegion | FailedNeighbourhood | UntestedRange]
) -> Region | None:
    if not parts:
        return None
    kept, everywhere = (
        np.any([part.holds(values) for part in parts], axis=0)
        for values in (sample.values, sample.all_variables)
    )
    return Region(kept, float(sample.all_weights[everywhere].sum()))


def _coupling(families: Sequence[Alternatives]) -> Floats:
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
