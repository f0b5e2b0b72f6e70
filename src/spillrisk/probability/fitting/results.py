"""The results of a fit, as plain data for stage files and reports."""

from dataclasses import dataclass, field

TESTS = {
    "ks": "Kolmogorov-Smirnov",
    "chi2": "chi-squared",
    "ad": "Anderson-Darling",
    "sw": "Shapiro-Wilk",
}


@dataclass(frozen=True)
class GoodnessOfFit:
    statistic: float
    p_value: float


@dataclass(frozen=True)
class FittedFamily:
    """One family's fit. A sample gives it a likelihood; a table of return periods, a misfit."""

    family: str
    parameters: dict[str, float]
    quantiles: list[float]
    """What it predicts for each of the fit's `observed`: the other axis of a Q-Q plot."""
    log_likelihood: float | None = None
    aic: float | None = None
    tests: dict[str, GoodnessOfFit] = field(default_factory=dict)
    """By the keys of `TESTS`."""
    misfit: float | None = None
    """The root mean square of `quantiles` less `observed`."""


@dataclass(frozen=True)
class Fit:
    count: int
    observed: list[float]
    """Rising. Of a large sample, both tails whole and a selection between them."""
    probabilities: list[float]
    """The chance of not exceeding each of `observed`."""
    ranking: list[FittedFamily]
    """Best first."""

    def of(self, family: str) -> FittedFamily:
        return next(candidate for candidate in self.ranking if candidate.family == family)
