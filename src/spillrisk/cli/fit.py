"""`spillrisk fit`: fit distributions to a column of measurements."""

import json
import math
from argparse import Namespace
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING

from spillrisk.cli.terminal import print_findings, print_table
from spillrisk.errors import InputError, located
from spillrisk.files import replacing
from spillrisk.probability.empirical import EMPIRICAL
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
from spillrisk.probability.fitting.fit_records import Fit
from spillrisk.probability.fitting.frequency import FrequencyCurve, frequency_curve
from spillrisk.probability.fitting.ranking import rank_families
from spillrisk.probability.marginal import make_marginal
from spillrisk.tables import read_table
from spillrisk.tables.records import has_a_row_a_year, main_column, read_record, undated_findings
from spillrisk.wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".svg", ".pdf")
_PLOTS_A_ROW = 4


def main(options: Namespace) -> int:
    for path in (options.plot, options.frequency_plot):
        if path and path.suffix.lower() not in _PICTURES:
            raise InputError("It is not a picture's name", cure="End it in .png, .svg or .pdf", file=path)
    if options.distribution == EMPIRICAL:
        raise InputError("An empirical distribution has nothing to fit", cure="Name it in the study file")
    table = read_table(options.file)
    column = options.column or main_column(table)
    named, yearly = options.distribution, options.yearly or has_a_row_a_year(table, column)
    record = read_record(table, column, column, None, maxima=yearly, first_month=options.water_year_starts)
    known, unit, empty = record.known, record.unit, record.empty
    record.findings += undated_findings(table, column, column, len(known) if yearly else 0)
    with located(table.path, f"column '{column}'"):
        fit = rank_families(known, named, alone=bool(named), yearly=yearly)
    used = fit.of(fit.used)
    marginal = make_marginal(used.family, used.parameters)
    left_out = f", leaving out {counted(empty, 'empty cell')}" if empty else ""
    what = counted(fit.count, "value") if record.years is None else f"{fit.count} yearly maxima"
    print(f"{what} of {column}{f' in {unit}' if unit else ''}{left_out}. Best first:\n")
    print_table(*ranking_table(fit))
    print("", LEGEND, *_remarks(fit), sep="\n")
    curve = frequency_curve(fit, marginal)
    if not used.implausible:
        _print_frequencies(curve, yearly)
        _print_entries(fit, options, column, unit, yearly)
    print_findings([*record.findings, *fit_findings(column, fit, marginal, is_chosen=bool(named))])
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
    period = (
        "in years"
        if yearly
        else "in years if the values are yearly maxima (then add --yearly, which also takes those of a dated series)"
    )
    has_rivals = fit.sample is not None and len(fit.sample.families) > 1
    print(f"\nValues of the {fit.used} distribution by return period, {period}.")
    print(f"The limits allow for its parameters{' and for the other families' if has_rivals else ''}.\n")
    print_table(*frequency_table(curve))


def _print_entries(fit: Fit, options: Namespace, column: str, unit: str, yearly: bool) -> None:
    path, header = (json.dumps(text, ensure_ascii=False) for text in (options.file.as_posix(), column))
    rest = (f", unit: '{unit}'" if unit else "") + (", yearly: true" if yearly else "")
    family = f", distribution: {fit.used}" if options.distribution else ""
    family += f", water_year_starts: {options.water_year_starts}" if options.water_year_starts else ""
    print(f"\nWith these limits in the interval of pf: {{data: {path}, column: {header}{family}{rest}}}")
    parameters = parameter_text(fit.of(fit.used), 12)
    print(f"For a study: {{distribution: {fit.used}, {parameters}{rest.removesuffix(', yearly: true')}}}")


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
