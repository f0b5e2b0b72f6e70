"""Each response's surrogate: how well it predicts, its coefficients and its analysis of variance."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from spillrisk.arrays import Floats
from spillrisk.reliability import Estimate
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Code, Folded, Paragraph, number, table, with_unit
from spillrisk.report.cells import pf_cell
from spillrisk.report.figures.style import BLUE, GREY, ORANGE, legend, short
from spillrisk.surrogates import Surrogate
from spillrisk.surrogates.regression.coefficients import coding_of, coefficient_rows
from spillrisk.wording import counted, listed

_MOST_DRAWN = 12
_LONGEST_EQUATION = 1000


def section(results: Results) -> Iterator[Block]:
    if any(view.fitted.surrogates for view in results.views):
        yield Paragraph(
            "R and RMSE compare a surrogate with the runs that it was fitted to, so they are optimistic. "
            "Q² comes from predicting each run from the others: 1 is perfect, and 0 is no better than the mean."
        )
        yield from results.by_scenario(_surrogates)


def _surrogates(view: ScenarioResults) -> Iterator[Block]:
    fitted = view.fitted.surrogates
    yield from _qualities(view)
    critical = [
        name for state in view.ranked for name in fitted if name in view.scenario.conditions[state].names
    ]
    drawn = list(dict.fromkeys([*critical, *fitted]))[:_MOST_DRAWN]
    long = []
    for name, one in fitted.items():
        if name in drawn:
            yield fit_chart(view, name, one)
        if blocks := list(_polynomial(name, one)):
            yield Folded(f"The coefficients{' and ANOVA' if one.anova else ''} of {name}", blocks)
        elif len(equation := one.equation) > _LONGEST_EQUATION:
            long.append(name)
        elif equation:
            yield Folded(f"The equation of {name}", [Code(equation)])
    if rest := len(fitted) - len(drawn):
        yield Paragraph(f"The figures leave out {counted(rest, 'response')}. predictions.csv has them all.")
    if long:
        yield Paragraph(f"surrogates.csv has the equations that are too long to print: {listed(long)}.")


def fit_chart(view: ScenarioResults, name: str, fit: Surrogate) -> Chart:
    quality, label = fit.quality, view.scenario.label_of(name)
    draw = partial(draw_fit, label, view.unit_of(name), quality.observed, quality.fitted, quality.left_out)
    form = "" if fit is view.fitted.surrogates[name] else f" {fit.method}"
    caption = f"{name}: predicted against observed, residuals and errors."
    return Chart(f"fit {name}{form}", caption, draw, (7.0, 2.6))


def method_text(surrogate: Surrogate, is_compared: bool) -> str:
    method, transform = surrogate.method.replace("_", " "), surrogate.transform.name
    if is_compared:
        return f"{method} (compared)"
    return method if transform == "none" else f"{method}, on {transform}"


def state_on(view: ScenarioResults, response: str) -> str:
    """Gives the first limit state that uses this response and no other, if there is one."""
    fitted, conditions = view.fitted.surrogates.keys(), view.scenario.conditions
    return next((name for name, one in conditions.items() if fitted & one.names == {response}), "")


def pf_by_form(view: ScenarioResults, state: str) -> dict[str, Estimate]:
    """Gives a limit state's pf with each compared form. The empty name is that of the answer."""
    return {"": view.answers.states[state].analysis.auto, **view.answers.compared.get(state, {})}


def _qualities(view: ScenarioResults) -> Iterator[Block]:
    fitted, rows = view.fitted, []
    states = {name: state_on(view, name) if fitted.compared else "" for name in fitted.surrogates}
    for name, own in fitted.surrogates.items():
        found = pf_by_form(view, states[name]) if states[name] else {}
        for fit in fitted.fits_of(name):
            quality, pf = fit.quality, found.get("" if fit is own else fit.method)
            rows.append(
                [
                    with_unit(name, view.unit_of(name)) if fit is own else "",
                    method_text(fit, fit is not own),
                    *map(_near_one, (quality.r, quality.adjusted_r2, quality.q2)),
                    *(number(value, 3) for value in (quality.rmse, quality.mse)),
                    states[name] if fit is own else "",
                    pf_cell(pf) if pf else "",
                ]
            )
    columns = ["response", "method", "R", "adjusted R²", "Q²", "RMSE", "MSE", "limit state", "pf"]
    yield from table(columns, rows)
    others = [
        [name, *map(pf_cell, pf_by_form(view, name).values())]
        for name in view.answers.compared
        if name not in states.values()
    ]
    yield from table(["limit state", "pf", *(f"{form} (compared)" for form in fitted.compared)], others)
    if fitted.compared:
        yield Paragraph(
            "The answer does not use the compared forms. Their pf takes each polynomial as exact. "
            "results.xlsx has their coefficients, predictions and ANOVA."
        )
    for form, reason in fitted.fits.not_compared.items():
        yield Paragraph(f"The {form} form is not compared. {reason}.")


def _near_one(value: float) -> str:
    return "> 0.9999" if value > 0.9999 else number(value)


def _brief(term: str) -> str:
    """Leaves out the floor of each logarithm. The table of coded inputs shows it."""
    term = re.sub(r"log\(max\((\w+), [^)]+\)\)", r"log(\1)", term)
    # With spaces, a long term breaks between its factors.
    return re.sub(r"(?<!\*)\*(?!\*)", " * ", term)


def _polynomial(name: str, surrogate: Surrogate) -> Iterator[Block]:
    if not (terms := coefficient_rows(surrogate)):
        return
    text = f"The terms add up to `{surrogate.transform.apply_text(name)}`"
    if surrogate.censoring or surrogate.monotone:
        text += ", before it is cut off at a limit or made to rise or fall"
    text += ". They can nearly cancel, so compute with the full digits in coefficients.csv."
    if surrogate.method == "sparse":
        text += " The terms were chosen from the same runs, so their p is too small."
    yield Paragraph(text)
    rows = [
        [_brief(row.term), *map(number, (*row.natural, *row.coded), (10, 3, 2, 5, 3, 2))] for row in terms
    ]
    yield from table(["term", "natural", "standard error", "p", "coded", "standard error", "p"], rows)
    coding = [[key, number(centre, 10), number(scale, 10)] for key, centre, scale in coding_of(surrogate)]
    yield from table(["coded as (input - centre) / scale", "centre", "scale"], coding)
    anova = [
        [
            _brief(row.source),
            str(row.df),
            *map(number, (row.sum_of_squares, row.mean_square, row.f, row.p), (4, 4, 4, 2)),
        ]
        for row in surrogate.anova
    ]
    yield from table(["source", "df", "sum of squares", "mean square", "F", "p"], anova)


def draw_fit(
    label: str, unit: str, observed: Floats, fitted: Floats, left_out: Floats, figure: Figure
) -> None:
    """Draws how well a surrogate predicts its runs."""
    against, residuals, histogram = figure.subplots(1, 3)
    series = [(fitted, BLUE, "fitted to all runs", ".")]
    if np.isfinite(left_out).any():
        series.append((left_out, ORANGE, "predicted without the run itself", "o"))
    ends = [observed.min(), observed.max()]
    against.plot(ends, ends, color=GREY, linewidth=0.8)
    residuals.axhline(0, color=GREY, linewidth=0.8)
    # Rounding noise would otherwise be magnified to look like a pattern.
    floor = 1e-6 * (float(np.ptp(observed)) or abs(observed[0]) or 1)
    errors = [(observed - predicted)[np.isfinite(predicted)] for predicted, *_ in series]
    reach = 1.1 * max(floor, *(np.abs(error).max(initial=0) for error in errors))
    entries = []
    for (predicted, colour, name, marker), error in zip(series, errors, strict=True):
        fill = "none" if marker == "o" else colour
        entries.append((against.plot(observed, predicted, marker, color=colour, mfc=fill)[0], name))
        residuals.plot(predicted, observed - predicted, marker, color=colour, mfc=fill)
        counts, edges = np.histogram(error, 11, (-reach, reach))
        histogram.stairs(
            counts, edges, color=colour, fill=marker == "o", linewidth=1.2, zorder=2 + (marker == ".")
        )
    named, residual = short(with_unit(label, unit), 30), with_unit("residual", unit)
    against.set(label="predicted", xlabel=f"observed\n{named}", ylabel=with_unit("predicted", unit))
    residuals.set(label="residuals", xlabel=f"predicted\n{named}", ylabel=residual, ylim=(-reach, reach))
    histogram.set(label="errors", xlabel=f"error of\n{named}", ylabel="runs")
    for axes in (against, residuals, histogram):
        axes.locator_params(nbins=4)
    histogram.locator_params("y", integer=True)
    legend(figure, entries)
