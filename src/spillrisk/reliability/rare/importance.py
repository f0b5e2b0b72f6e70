"""Importance sampling of several problems on one sample, drawn afresh from a fixed mixture."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.reliability.blocks import in_order
from spillrisk.reliability.estimates import Estimate
from spillrisk.reliability.intervals import Z95, from_mean, with_undefined
from spillrisk.reliability.margins import Margins
from spillrisk.reliability.problem import Problem, Settings, Stream
from spillrisk.reliability.rare.mixture import Mixture
from spillrisk.reliability.rare.subset import Descent

_BLOCK = 2**13
_LEAST_SAMPLES = 2**15
"""Fewer could stop on a variance that has not yet seen its large weights."""


class ImportanceSample:
    def __init__(self, problems: Sequence[Problem], mixture: Mixture, settings: Settings) -> None:
        self._margins, self._mixture, self._settings = Margins(problems), mixture, settings
        self._blocks = 0
        self._logs = np.full((4, len(problems)), -np.inf)
        """The sums, as logarithms, of the failures' weights and their squares, and the same where undefined."""
        self.size = 0

    @property
    def covs(self) -> Floats:
        """Infinite where nothing has failed."""
        with np.errstate(invalid="ignore"):
            variances = np.exp(self._logs[1] - 2 * self._logs[0]) - 1 / max(self.size, 1)
        return np.where(np.isnan(variances), np.inf, np.sqrt(np.maximum(variances, 1e-12)))

    def run(self, needed: Sequence[int], budget: int, label: str) -> None:
        """Samples until the `needed` problems meet the target, and also those that are close to it."""
        while (planned := min(self._wanted(needed, budget), budget)) > self.size:
            counts = [min(_BLOCK, planned - start) for start in range(self.size, planned, _BLOCK)]
            tasks = list(enumerate(counts, self._blocks))
            for (_, count), logs in zip(
                tasks, in_order(self._block, tasks, self._settings.threads), strict=True
            ):
                self._logs = np.logaddexp(self._logs, logs)
                self.size += count
                self._settings.report(label, self.size, planned)
            self._blocks += len(tasks)

    def _wanted(self, needed: Sequence[int], budget: int) -> int:
        if not self.size:
            return min(_LEAST_SAMPLES, budget // 2 + 1)
        shortfall = (self.covs / self._settings.target_cov) ** 2
        worst = max(shortfall[list(needed)].max(), shortfall[shortfall < 4].max(initial=0))
        return int(self.size * min(1.2 * worst, 2)) + 1 if worst > 1 else self.size

    def _block(self, task: tuple[int, int]) -> Floats:
        index, count = task
        u = self._mixture.draw(count, self._settings.generator(Stream.IMPORTANCE, index))
        g = self._margins.at(u)
        counted = ~(g > 0).all(axis=0)
        g, log_weights = g[:, counted], self._mixture.log_weights(u[counted])
        failed = np.where(g <= 0, log_weights, -np.inf)
        undefined = np.where(np.isnan(g), log_weights, -np.inf)
        sums = np.full((4, len(g)), -np.inf)
        for row, part in ((0, failed), (2, undefined)):
            if np.isfinite(part).any():
                sums[row : row + 2] = scipy.special.logsumexp([part, 2 * part], axis=2)
        return sums

    def estimate(self, index: int) -> Estimate | None:
        pf, _, undefined, squares = np.exp(self._logs[:, index] - math.log(self.size)).tolist()
        if not pf:
            return None
        estimate = from_mean("importance", pf, pf * float(self.covs[index]), self.size)
        return with_undefined(estimate, min(undefined, 1.0), undefined + Z95 * math.sqrt(squares / self.size))

    def may_miss(self, estimate: Estimate, descent: Descent) -> bool:
        """Tells whether subset simulation found failures where the mixture hardly ever goes."""
        if not (descent.pf and estimate.pf):
            return False
        seldom = self._mixture.log_weights(descent.failing) > math.log(estimate.pf) + math.log(
            max(self.size / 100, 30)
        )
        return bool(seldom.mean() > 0.02)
