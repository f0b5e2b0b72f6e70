"""`spillrisk fit`: fit distributions to a column of measurements."""

import json
import math
from argparse import Namespace
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from spillrisk.cli.terminal import print_findings, print_table
from spillrisk.errors import InputError, located
from spillrisk.files import replacing
from spillrisk.probability.fitting.display import (
    GEV_SIGN,
    LEGEND,
    draw_frequency,
    draw_qq,
    frequency_table,
    parameter_text,
    ranking_table,
)
from spillrisk.probability.fitting.findings import fit_findings
from spillrisk.probability.fitting.frequency import FrequencyCurve, frequency_curve
from spillrisk.probability.fitting.ranking import rank_families
from spillrisk.probability.fitting.results import Fit
from spillrisk.probability.marginal import make_marginal
from spillrisk.study.fitted import YEAR_COLUMNS, has_a_row_a_year
from spillrisk.tables import Table, is_number, read_table
from spillrisk.tables.quantities import USGS_PEAK, measurements
from spillrisk.wording import counted, listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".svg", ".pdf")
_PLOTS_A_ROW = 4


def main(options: Namespace) -> int:
    for path in (options.plot, options.frequency_plot):
        if path and path.suffix.lower() not in _PICTURES:
            raise InputError("It is not a picture's name", cure="End it in .png, .svg or .pdf", file=path)
    table = read_table(options.file)
    column = options.column or _only_column(table)
    values, unit = measurements(table, column), table.unit(column)
    known = values[np.isfinite(values)]
    named, yearly = options.distribution, options.yearly or has_a_row_a_year(table, column)
    with located(table.path, f"column '{column}'"):
        fit = rank_families(known, named, alone=bool(named), yearly=yearly)
    used, empty = fit.of(fit.used), len(values) - len(known)
    marginal = make_marginal(used.family, used.parameters)
    left_out = f", leaving out {counted(empty, 'empty cell')}" if empty else ""
    print(f"{counted(fit.count, 'value')} of {column}{f' in {unit}' * bool(unit)}{left_out}. Best first:\n")
    print_table(*ranking_table(fit))
    print("", LEGEND, *_remarks(fit), sep="\n")
    curve = frequency_curve(fit, marginal)
    if not used.implausible:
        _print_frequencies(curve, yearly)
        _print_entries(fit, options.file, column, unit, named=bool(named), yearly=yearly)
    print_findings(fit_findings(column, fit, marginal, is_chosen=bool(named)))
    if options.plot:
        _save(_qq_plots(fit, unit), options.plot)
    if options.frequency_plot:
        _save(_frequency_plot(curve, unit), options.frequency_plot)
    return 0


def _remarks(fit: Fit) -> Iterator[str]:
    if any(candidate.family == "gev" for candidate in fit.ranking):
        yield GEV_SIGN
    if fit.zeros:
        yield f"Zero has its own probability, {fit.zeros} in {fit.count}. The families are fitted to the rest."
    for one in takewhile(lambda candidate: candidate.family != fit.used, fit.ranking):
        reason = one.implausible or "has an upper end, which a record of yearly maxima cannot establish"
        yield f"{one.family} is not recommended: it {reason}."


def _print_frequencies(curve: FrequencyCurve, yearly: bool) -> None:
    fit = curve.fit
    period = "in years" if yearly else "in years if the values are yearly maxima (then add --yearly)"
    has_rivals = fit.sample is not None and len(fit.sample.families) > 1
    print(f"\nValues of the {fit.used} distribution by return period, {period}.")
    print(f"The limits allow for its parameters{' and for the other families' * has_rivals}.\n")
    print_table(*frequency_table(curve))


def _print_entries(fit: Fit, file: Path, column: str, unit: str, *, named: bool, yearly: bool) -> None:
    path, header = (json.dumps(text, ensure_ascii=False) for text in (file.as_posix(), column))
    rest = f", unit: '{unit}'" * bool(unit) + ", yearly: true" * yearly
    family = f", distribution: {fit.used}" * named
    print(f"\nWith these limits in the interval of pf: {{data: {path}, column: {header}{family}{rest}}}")
    parameters = parameter_text(fit.of(fit.used), 12)
    print(f"For a study: {{distribution: {fit.used}, {parameters}{rest.removesuffix(', yearly: true')}}}")


def _only_column(table: Table) -> str:
    if table.has(USGS_PEAK):
        return USGS_PEAK
    numeric = [name for index, name in enumerate(table.columns) if any(map(is_number, table.texts(index)))]
    years = {table.columns[table.index(name)] for name in YEAR_COLUMNS if table.has(name)}
    numeric = [name for name in numeric if name not in years] or numeric
    if len(numeric) != 1:
        cure = f"Name one with --column: {listed(numeric, 20)}" if numeric else "Give a value a row"
        raise InputError(f"It has {counted(len(numeric), 'column')} of numbers", cure=cure, file=table.path)
    return numeric[0]


def _qq_plots(fit: Fit, unit: str) -> "Figure":
    from matplotlib.figure import Figure

    across = min(len(fit.ranking), _PLOTS_A_ROW)
    down = math.ceil(len(fit.ranking) / across)
    figure = Figure(figsize=(3 * across, 3 * down), layout="constrained")
    for rank, candidate in enumerate(fit.ranking, 1):
        axes = figure.add_subplot(down, across, rank)
        draw_qq(axes, fit, candidate.family, unit)
        axes.set_title(f"{rank}. {candidate.family}, AIC {candidate.aic:.1f}", fontsize="medium")
    return figure


def _frequency_plot(curve: FrequencyCurve, unit: str) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    draw_frequency(figure.subplots(), curve, unit)
    return figure


def _save(figure: "Figure", path: Path) -> None:
    with replacing(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=150)
