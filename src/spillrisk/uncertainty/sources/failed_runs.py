"""The failed runs: the structure may fail at the inputs where the solver gave no result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from spillrisk.findings import Finding
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.runs import input_matrix
from spillrisk.surrogates import Surrogate
from spillrisk.uncertainty.effect import Effect, InputsSample
from spillrisk.uncertainty.failed_regions import FailedNeighbourhood, FailedRegion, failed_region
from spillrisk.uncertainty.interval import Interval
from spillrisk.uncertainty.question import Question, Remedy, Source, SourceData
from spillrisk.wording import counted


@dataclass(frozen=True, eq=False)
class FailedRuns(Source):
    name = "failed_runs"
    label = "the failed runs"
    of_the_runs = True

    fits: Mapping[str, Surrogate]
    cluster: FailedRegion | None = None
    near: FailedNeighbourhood | None = None
    """Around the failed runs outside the cluster."""

    @classmethod
    def of(cls, data: SourceData) -> Self:
        cluster = _cluster(data.fitted)
        return cls(data.fitted.surrogates, cluster, _near_failed(data.fitted, cluster))

    def covers(self, question: Question) -> bool:
        return bool((self.cluster or self.near) and question.used(self.fits))

    def effect(self, question: Question, sample: InputsSample, rng: np.random.Generator) -> Effect:
        cluster = [self.cluster.holds] if self.cluster else []
        return Effect(
            unsolved=sample.region(*cluster) if cluster else None,
            unknown=sample.region(*cluster, self.near.holds) if self.near else None,
        )

    def remedy(self, question: Question, interval: Interval) -> Remedy:
        return Remedy("results for the failed runs", 0.0)

    def findings(
        self, question: Question, sample: InputsSample, effect: Effect, interval: Interval
    ) -> Iterator[Finding]:
        if self.name in interval.raised_by and self.near and effect.unknown:
            message = (
                f"The solver gave no result in {counted(len(self.near.failed), 'run')}, and the structure may fail at "
                f"such inputs. They have a probability of about {effect.unknown.probability:.2g}, which is in pf_high "
                "but not in pf. Correct the cause and repeat the failed runs, or add their results by other means."
            )
            yield Finding("warning", "failed_run_matters", question.name, message)

    def study_findings(self, questions: Sequence[Question]) -> list[Finding]:
        return [self.cluster.finding] if self.cluster else []


def _cluster(fitted: FittedScenario) -> FailedRegion | None:
    if not fitted.surrogates:
        return None
    names = fitted.plan.variables
    done = input_matrix(fitted.runs.having("done"), names)
    failed = input_matrix((row for row in fitted.runs.rows if row.shows_failure), names)
    return failed_region(tuple(names), done, failed, fitted.scenario.study.seed)


def _near_failed(fitted: FittedScenario, cluster: FailedRegion | None) -> FailedNeighbourhood | None:
    """The failed runs that lie outside the cluster, and at whose inputs no other run has finished."""
    if not fitted.surrogates:
        return None
    names = tuple(fitted.plan.variables)
    done = input_matrix(fitted.runs.having("done"), names)
    rows = [row for row in fitted.runs.rows if row.shows_failure]
    failed, finished = input_matrix(rows, names), set(map(tuple, done.tolist()))
    counts = np.array([tuple(point) not in finished for point in failed.tolist()], dtype=bool)
    if cluster and len(failed):
        counts &= ~cluster.holds(dict(zip(names, failed.T, strict=True)))
    return FailedNeighbourhood(names, done, failed[counts]) if counts.any() else None
