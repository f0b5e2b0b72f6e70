"""The scatter of the runs about a surrogate, as between repeated laboratory tests."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from spillrisk.findings import Finding
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate

_CLEARLY_LIKELIER = 2.0
"""In log likelihood: the scatter is taken as constant unless a proportional one fits this much better."""
_ROUNDING = 1e-6
_FEWEST_FREE = 3


@dataclass(frozen=True)
class Scatter:
    std: float
    is_share: bool
    """Whether `std` is a share of the response."""
    freedom: float
    """The degrees of freedom of `std`."""

    def text(self, unit: str) -> str:
        return f"{100 * self.std:.2g} %" if self.is_share else f"{self.std:.2g} {unit}".strip()


def scatter_of(fit: Surrogate) -> Scatter | None:
    """Estimate the scatter. None if the surrogate passes through its runs.

    A residual times its leave-one-out residual has the mean variance, for any linear smoother.
    """
    quality = fit.quality
    residuals = quality.observed - quality.fitted
    left_out = np.where(np.isfinite(quality.left_out), quality.observed - quality.left_out, residuals)
    variances = np.abs(residuals * left_out)
    if (std := math.sqrt(variances.mean())) <= _ROUNDING * fit.runs.spread:
        return None
    freedom = max(len(residuals) * float(residuals @ residuals / variances.sum()), _FEWEST_FREE)
    if quality.fitted.min() > 0:
        share = math.sqrt(np.mean(variances / quality.fitted**2))
        if np.sum(np.log(std / (share * quality.fitted))) > _CLEARLY_LIKELIER:
            return Scatter(share, True, freedom)
    return Scatter(std, False, freedom)


def counted_scatter(scenario: Scenario, surrogates: Mapping[str, Surrogate]) -> dict[str, Scatter]:
    """The scatter that the study asks to count, for each response that a limit state uses."""
    if not scenario.study.reliability.scatter:
        return {}
    found = {name: scatter_of(fit) for name, fit in _used(scenario, surrogates).items()}
    return {name: scatter for name, scatter in found.items() if scatter}


def scatter_findings(scenario: Scenario, surrogates: Mapping[str, Surrogate]) -> Iterator[Finding]:
    is_measured = scenario.model is not None and scenario.model.source == "measured"
    for name, fit in _used(scenario, surrogates).items():
        scatter, unit = scatter_of(fit), scenario.study.responses[scenario.entry_of[name]].unit
        distinct = fit.runs.distinct()[0]
        has_repeats = len(np.unique(distinct.x, axis=0)) < len(distinct) and fit.method != "multi_fidelity"
        if scenario.study.reliability.scatter:
            message = (
                f"pf counts the scatter of {name} between runs, a standard deviation of {scatter.text(unit)}."
                if scatter
                else f"The surrogate of {name} passes through its runs, so there is no scatter to count in pf."
            )
            yield Finding("info", "scatter_counted", name, message)
        elif scatter and (has_repeats or is_measured):
            message = (
                f"The tests of {name} scatter by {scatter.text(unit)}, and pf leaves that out. That is right if it is "
                "an error of measurement. If the real structure scatters too, add `reliability: {scatter: true}`."
            )
            yield Finding("info", "scatter_left_out", name, message)


def _used(scenario: Scenario, surrogates: Mapping[str, Surrogate]) -> dict[str, Surrogate]:
    names = {name for condition in scenario.conditions.values() for name in condition.names}
    return {name: fit for name, fit in surrogates.items() if name in names}
