"""The failed runs: the structure may fail at the inputs where the solver gave no result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from spillrisk.findings import Finding
from spillrisk.results.failed_points import tried_points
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
        fitted, names = data.fitted, tuple(data.fitted.plan.variables)
        if not fitted.surrogates:
            return cls({})
        levels = [level.level_name for level in fitted.scenario.run_levels]
        done, failed = tried_points(fitted.runs.rows, names, levels)
        if cluster := failed_region(names, done, failed, fitted.scenario.study.seed):
            failed = failed[~cluster.holds(dict(zip(names, failed.T, strict=True)))]
        return cls(
            fitted.surrogates, cluster, FailedNeighbourhood(names, done, failed) if len(failed) else None
        )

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
