"""A fit as tables and plots, for the terminal and the report alike."""

import math
from typing import TYPE_CHECKING

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.probability.fitting.fit_records import TESTS, Fit, FittedFamily
from spillrisk.probability.fitting.frequency import CONFIDENCE, TABLE_PERIODS, FrequencyCurve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GEV_SIGN = "A positive GEV shape is a heavy upper tail; SciPy's c and Hosking's k have the opposite sign."
_SHORT = {"ks": "KS", "chi2": "chi2", "ad": "AD", "sw": "SW"}
LEGEND = (
    ", ".join(f"{_SHORT[test]}: {name}" for test, name in TESTS.items())
    + ". The p-values, in brackets, allow for the fitted parameters; under 0.05 the family does not fit."
)


def ranking_table(fit: Fit) -> tuple[list[str], list[list[str]]]:
    """Gives column titles and rows, best first."""
    if fit.ranking[0].aic is None:
        rows = [[one.family, f"{one.misfit:.4g}", parameter_text(one, 5)] for one in fit.ranking]
        return ["distribution", "RMS misfit", "parameters"], rows
    rows = [
        [
            one.family,
            f"{one.aic:.2f}",
            *(_test_text(one, test) for test in TESTS),
            parameter_text(one, 5) + (" (implausible)" if one.implausible else ""),
        ]
        for one in fit.ranking
    ]
    return ["distribution", "AIC", *(f"{_SHORT[test]} (p)" for test in TESTS), "parameters"], rows


def _test_text(candidate: FittedFamily, test: str) -> str:
    result = candidate.tests.get(test)
    return f"{result.statistic:.3f} ({result.p_value:.3f})" if result else "-"


def parameter_text(candidate: FittedFamily, digits: int) -> str:
    """Writes the parameters as a study file takes them."""
    return ", ".join(f"{name}: {value:.{digits}g}" for name, value in candidate.parameters.items())


def draw_qq(axes: "Axes", fit: Fit, family: str, unit: str = "") -> None:
    """Draws a Q-Q plot. The points lie on the line where the family fits."""
    quantiles, suffix = fit.of(family).quantiles, f" [{unit}]" if unit else ""
    ends = [min(quantiles[0], fit.observed[0]), max(quantiles[-1], fit.observed[-1])]
    axes.plot(ends, ends, color="0.5", linewidth=0.8)
    axes.plot(quantiles, fit.observed, "o", markersize=3)
    axes.set_xlabel(f"{family} quantile{suffix}", parse_math=False)
    axes.set_ylabel(f"given value{suffix}", parse_math=False)
    axes.locator_params(nbins=5)


def frequency_table(curve: FrequencyCurve) -> tuple[list[str], list[list[str]]]:
    """Gives column titles, and a row for each usual return period."""
    columns = np.array([curve.values, *(curve.limits or ())])[
        :, np.searchsorted(curve.periods, TABLE_PERIODS)
    ]
    # Enough decimals to tell the rows apart, as for water levels that share their first digits.
    decimals = max(2 - math.floor(math.log10(np.ptp(columns[0, :6]) or 1)), 0)
    rows = [
        [f"{period:,}", *(f"{value:.{decimals}f}" if abs(value) < 1e9 else f"{value:.3g}" for value in row)]
        for period, row in zip(TABLE_PERIODS, columns.T, strict=True)
    ]
    limits = [f"{end} {100 * CONFIDENCE:g} % limit" for end in ("lower", "upper") if curve.limits]
    return ["return period", "value", *limits], rows


def draw_frequency(axes: "Axes", curve: FrequencyCurve, unit: str = "") -> None:
    """Draws the values against the return period on Gumbel paper, with their limits and the data."""
    fit, position = curve.fit, _gumbel_paper(1 - 1 / curve.periods)
    lowest, highest = min(curve.values[0], fit.observed[0]), max(curve.values[-1], fit.observed[-1])
    span = highest - lowest
    if curve.limits:
        label = f"{100 * CONFIDENCE:g} % limits"
        axes.fill_between(position, *curve.limits, color="C0", alpha=0.18, linewidth=0, label=label)
        highest = max(highest, min(curve.limits[1][-1], highest + span))
    axes.plot(position, curve.values, color="C0", label=fit.used)
    label = "record" if fit.sample else "given rows"
    axes.plot(
        _gumbel_paper(np.array(fit.probabilities)), fit.observed, "o", color="0.15", markersize=3, label=label
    )
    ticks = np.array([2, *10 ** np.arange(1, math.floor(math.log10(curve.periods[-1]) + 1e-6) + 1)])
    axes.set_xticks(_gumbel_paper(1 - 1 / ticks), [f"{tick:,}" for tick in ticks])
    axes.set_xlim(position[0] - 0.2, position[-1] + 0.2)
    axes.set_ylim(lowest - 0.04 * span, highest + 0.04 * span)
    axes.set_xlabel("return period [years]")
    axes.set_ylabel(f"yearly maximum [{unit}]" if unit else "yearly maximum", parse_math=False)
    axes.grid(color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.legend(loc="upper left", frameon=False)


def _gumbel_paper(below: Floats) -> Floats:
    return -np.log(-np.log(below))
