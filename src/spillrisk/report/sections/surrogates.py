"""Each response's surrogate: how well it predicts, its analysis of variance and its equation."""

from collections.abc import Iterator
from functools import partial

from spillrisk.report.blocks import Block, Chart, Code, Folded, Paragraph, number, table, with_unit
from spillrisk.report.figures.fits import draw_fit
from spillrisk.report.results import Results, ScenarioResults
from spillrisk.surrogates import Surrogate
from spillrisk.wording import listed

_MOST_DRAWN = 12
_LONGEST_EQUATION = 3000


def section(results: Results) -> Iterator[Block]:
    if any(view.fitted.surrogates for view in results.views):
        yield Paragraph(
            "R and RMSE compare a surrogate with the runs that it was fitted to, so they are optimistic. "
            "Q² comes from predicting each run from the others: 1 is perfect, and 0 is no better than the mean."
        )
        yield from results.by_scenario(_surrogates)


def _surrogates(view: ScenarioResults) -> Iterator[Block]:
    fitted = view.fitted.surrogates
    rows = [
        [with_unit(name, view.unit_of(name)), _method(one), *_figures(one)] for name, one in fitted.items()
    ]
    yield from table(["response", "method", "R", "adjusted R²", "Q²", "RMSE", "MSE"], rows)
    critical = [
        name for state in view.ranked for name in fitted if name in view.scenario.conditions[state].names
    ]
    drawn = list(dict.fromkeys([*critical, *fitted]))[:_MOST_DRAWN]
    for name, one in fitted.items():
        if name in drawn:
            quality, label = one.quality, with_unit(name, view.unit_of(name))
            draw = partial(draw_fit, label, quality.observed, quality.fitted, quality.left_out)
            yield Chart(
                f"fit {name}", f"{name}: predicted against observed, residuals and errors.", draw, (7.0, 2.5)
            )
        if blocks := list(_algebra(one)):
            parts = ["equation"] * isinstance(blocks[0], Code) + ["ANOVA"] * bool(one.anova)
            yield Folded(f"The {' and '.join(parts)} of {name}", blocks)
    if long := [name for name, one in fitted.items() if len(one.equation) > _LONGEST_EQUATION]:
        yield Paragraph(f"surrogates.csv has the equations that are too long to print: {listed(long)}.")


def _method(surrogate: Surrogate) -> str:
    transform = surrogate.transform.name
    return surrogate.method.replace("_", " ") + f", on {transform}" * (transform != "none")


def _figures(surrogate: Surrogate) -> list[str]:
    quality = surrogate.quality
    shares = [_near_one(value) for value in (quality.r, quality.adjusted_r2, quality.q2)]
    return [*shares, number(quality.rmse, 3), number(quality.mse, 3)]


def _near_one(value: float) -> str:
    return "> 0.9999" if value > 0.9999 else number(value)


def _algebra(surrogate: Surrogate) -> Iterator[Block]:
    if 0 < len(surrogate.equation) <= _LONGEST_EQUATION:
        yield Code(surrogate.equation)
    rows = [
        [
            row.source,
            str(row.df),
            *map(number, (row.sum_of_squares, row.mean_square, row.f)),
            number(row.p, 2),
        ]
        for row in surrogate.anova
    ]
    yield from table(["source", "df", "sum of squares", "mean square", "F", "p"], rows)
