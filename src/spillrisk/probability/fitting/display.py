"""A fit as a table and as a Q-Q plot, for the terminal and the report alike."""

from typing import TYPE_CHECKING

from spillrisk.probability.fitting.results import TESTS, Fit, FittedFamily

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GEV_SIGN = "A positive GEV shape is a heavy upper tail; SciPy's c and Hosking's k have the opposite sign."
_SHORT = {"ks": "KS", "chi2": "chi2", "ad": "AD", "sw": "SW"}
LEGEND = (
    ", ".join(f"{_SHORT[test]}: {name}" for test, name in TESTS.items())
    + ". The p-values, in brackets, allow for the fitted parameters; under 0.05 the family does not fit."
)


def ranking_table(fit: Fit) -> tuple[list[str], list[list[str]]]:
    """Column titles and rows, best first."""
    if fit.ranking[0].aic is None:
        rows = [[one.family, f"{one.misfit:.4g}", parameter_text(one, 5)] for one in fit.ranking]
        return ["distribution", "RMS misfit", "parameters"], rows
    rows = [
        [one.family, f"{one.aic:.2f}", *(_test_text(one, test) for test in TESTS), parameter_text(one, 5)]
        for one in fit.ranking
    ]
    return ["distribution", "AIC", *(f"{_SHORT[test]} (p)" for test in TESTS), "parameters"], rows


def _test_text(candidate: FittedFamily, test: str) -> str:
    result = candidate.tests.get(test)
    return f"{result.statistic:.3f} ({result.p_value:.3f})" if result else "-"


def parameter_text(candidate: FittedFamily, digits: int) -> str:
    """Write the parameters as a study file takes them."""
    return ", ".join(f"{name}: {value:.{digits}g}" for name, value in candidate.parameters.items())


def draw_qq(axes: "Axes", fit: Fit, family: str, unit: str = "") -> None:
    """Draw a Q-Q plot. The points lie on the line where the family fits."""
    quantiles, suffix = fit.of(family).quantiles, f" [{unit}]" if unit else ""
    ends = [min(quantiles[0], fit.observed[0]), max(quantiles[-1], fit.observed[-1])]
    axes.plot(ends, ends, color="0.5", linewidth=0.8)
    axes.plot(quantiles, fit.observed, "o", markersize=3)
    axes.set_xlabel(f"{family} quantile{suffix}", parse_math=False)
    axes.set_ylabel(f"given value{suffix}", parse_math=False)
    axes.locator_params(nbins=5)
