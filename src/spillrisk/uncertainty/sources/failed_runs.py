"""The failed runs: the structure may fail at the inputs where the solver gave no result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.findings import Finding
from spillrisk.results.runs import Row, input_matrix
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


def tried_points(rows: Sequence[Row], names: Sequence[str], levels: Sequence[str]) -> tuple[Floats, Floats]:
    """Gives the inputs that have a result, and those that have only failed. `levels` are the cheapest first.

    A cheaper level's result does not make up for a finer run that failed: neither at the same inputs, nor further
    out in their direction. A coarse mesh often damps the very flow on which a fine one fails.
    """
    parts = [row for row in rows if row.state == "done"], [row for row in rows if row.shows_failure]
    done, failed = (input_matrix(part, names) for part in parts)
    done_at, failed_at = (np.array([levels.index(row.level) for row in part], dtype=int) for part in parts)
    if not len(done) or not len(failed):
        return done, failed
    is_made_up = ((failed[:, None] == done).all(axis=2) & (failed_at[:, None] <= done_at)).any(axis=1)
    failed, failed_at = failed[~is_made_up], failed_at[~is_made_up]
    if len(levels) == 1:
        return done, failed
    centre, scale = np.median(done, axis=0), np.where(np.ptp(done, axis=0) > 0, done.std(axis=0), 1.0)
    z, counts = (done - centre) / scale, np.ones(len(done), dtype=bool)
    for point, level in zip((failed - centre) / scale, failed_at, strict=True):
        to_failed = np.linalg.norm(z - point, axis=1)
        to_done = scipy.spatial.distance.cdist(z, z[done_at >= level]).min(axis=1, initial=np.inf)
        counts &= ~((done_at < level) & (to_failed < to_done) & ((z - point) @ point >= 0))
    return np.unique(done[counts] if counts.any() else done, axis=0), np.unique(failed, axis=0)
