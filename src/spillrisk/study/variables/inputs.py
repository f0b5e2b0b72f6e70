"""The inputs' distributions as plain numbers, which stages pass on without fitting anything again."""

import zlib
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from spillrisk.findings import Finding
from spillrisk.probability import Joint, Marginal, build_joint, make_marginal
from spillrisk.probability.draws import InputDraws
from spillrisk.probability.empirical import EMPIRICAL, empirical_marginal
from spillrisk.probability.fitting.fit_records import Fit
from spillrisk.probability.marginal_draws import MarginalDraws
from spillrisk.probability.return_period_table import TABLE, table_marginal

if TYPE_CHECKING:
    from spillrisk.probability.fitting.frequency import FrequencyCurve

_KEPT_DRAWS = 32
_drawn: dict[str, MarginalDraws] = {}
"""Most scenarios share their data, so the latest draws are kept."""


@dataclass(frozen=True)
class InputVariable:
    name: str
    family: str
    parameters: dict[str, Any]
    """Numbers, or for a discrete variable lists of numbers."""
    truncate: tuple[float | None, float | None] | None
    fit: Fit | None = None
    fitted_to: str = ""
    """In words, like `35 values of level in levels.csv`."""
    is_maximum: bool = False
    """Whether it is fitted to yearly maxima, or to their return periods."""

    def marginal(self) -> Marginal:
        if self.family == TABLE and self.fit:
            rows = self.fit.observed, self.fit.probabilities
            return table_marginal(*rows, self.parameters["shape"], self.truncate)
        if self.family == EMPIRICAL and self.fit:
            return empirical_marginal(self.fit.observed, self.fit.probabilities, self.truncate)
        return make_marginal(self.family, self.parameters, self.truncate)

    @property
    def text(self) -> str:
        """The distribution in words."""
        if self.family in (TABLE, EMPIRICAL):
            text = f"through its {self.fitted_to}"
        elif self.family == "discrete":
            states = zip(self.parameters["values"], self.parameters["probabilities"], strict=True)
            text = "discrete: " + ", ".join(f"{value:g} with probability {p:g}" for value, p in states)
        else:
            text = f"{self.family}: " + ", ".join(
                f"{key} {value:g}" for key, value in self.parameters.items()
            )
        if self.truncate:
            low, high = ("open" if end is None else f"{end:g}" for end in self.truncate)
            text += f"; cut to [{low}, {high}]"
        return text

    def frequency(self) -> "FrequencyCurve":
        """Gives the values by return period, of a fitted variable."""
        from spillrisk.probability.fitting.frequency import frequency_curve

        assert self.fit is not None
        return frequency_curve(self.fit, self.marginal(), draws=1000)

    def draws(self, count: int) -> MarginalDraws:
        """Draws alternatives to a fitted distribution. They depend on its name and data, and on no seed."""
        from spillrisk.probability.fitting.alternatives import marginal_draws

        assert self.fit is not None
        if (key := repr((self, count))) not in _drawn:
            if len(_drawn) >= _KEPT_DRAWS:
                _drawn.clear()
            rng = np.random.default_rng([zlib.crc32(self.name.encode()), self.fit.count])
            _drawn[key] = marginal_draws(self.fit, self.marginal(), count, rng)
        return _drawn[key]


@dataclass(frozen=True)
class Inputs:
    """A scenario's variables and their correlations. Pooled ones are absent until the runs are harvested."""

    variables: list[InputVariable]
    pairs: list[tuple[str, str, float]]
    kind: str
    repair: bool
    findings: list[Finding]
    estimated: list[tuple[str, str, int]] = field(default_factory=list)
    """The pairs whose correlation comes from data, with their number of independent values."""

    def without(self, names: Collection[str]) -> "Inputs":
        """Leaves out some variables that have no correlation."""
        return replace(self, variables=[one for one in self.variables if one.name not in names])

    def joint(self) -> Joint:
        marginals = {entry.name: entry.marginal() for entry in self.variables}
        return build_joint(marginals, self.pairs, self.kind, self.repair)

    @property
    def without_limits(self) -> list[str]:
        """The variables from a table of return periods that gives no confidence limits."""
        return [one.name for one in self.variables if one.fit and not (one.fit.sample or one.fit.limits)]

    def draws(self, count: int) -> InputDraws | None:
        """Draws the joint distribution over what the data leave open. None if no variable has such data."""
        marginals = {
            entry.name: entry.draws(count)
            for entry in self.variables
            if entry.fit and (entry.fit.sample or entry.fit.limits)
        }
        if not marginals:
            return None
        best = self.joint()
        if not self.estimated:
            return InputDraws(best, marginals, np.tile(best.copula, (count, 1, 1)))
        from spillrisk.probability.fitting.paired_draws import paired_draws

        return InputDraws(best, *paired_draws(best, marginals, self.estimated, np.random.default_rng(0)))
