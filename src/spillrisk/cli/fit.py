"""`spillrisk fit`: fit distributions to a column of measurements."""

import math
from argparse import Namespace
from pathlib import Path

import numpy as np

from spillrisk.cli.terminal import print_findings, print_table
from spillrisk.errors import InputError, located
from spillrisk.files import replacing
from spillrisk.probability.fitting.display import GEV_SIGN, LEGEND, draw_qq, parameter_text, ranking_table
from spillrisk.probability.fitting.findings import fit_findings
from spillrisk.probability.fitting.ranking import rank_families
from spillrisk.probability.fitting.results import Fit
from spillrisk.tables import Table, is_number, read_table
from spillrisk.tables.quantities import measurements
from spillrisk.wording import counted, listed

_PICTURES = (".png", ".svg", ".pdf")
_PLOTS_A_ROW = 4


def main(options: Namespace) -> int:
    if options.plot and options.plot.suffix.lower() not in _PICTURES:
        raise InputError("It is no kind of picture", cure="End it in .png, .svg or .pdf", file=options.plot)
    table = read_table(options.file)
    column = options.column or _only_column(table)
    values, unit = measurements(table, column), table.unit(column)
    known = values[np.isfinite(values)]
    with located(table.path, f"column '{column}'"):
        fit = rank_families(known, options.distribution, alone=bool(options.distribution))
    best, empty = fit.ranking[0], len(values) - len(known)
    left_out = f", leaving out {counted(empty, 'empty cell')}" if empty else ""
    print(f"{counted(fit.count, 'value')} of {column}{f' in {unit}' * bool(unit)}{left_out}. Best first:\n")
    print_table(*ranking_table(fit))
    print(f"\n{LEGEND}")
    if any(candidate.family == "gev" for candidate in fit.ranking):
        print(GEV_SIGN)
    stated = f", unit: '{unit}'" if unit else ""
    print(f"For a study: {{distribution: {best.family}, {parameter_text(best, 12)}{stated}}}")
    print_findings(fit_findings(column, fit, best.family, is_chosen=bool(options.distribution)))
    if options.plot:
        _save_plots(fit, unit, options.plot)
    return 0


def _only_column(table: Table) -> str:
    numeric = [name for index, name in enumerate(table.columns) if any(map(is_number, table.texts(index)))]
    if len(numeric) != 1:
        cure = f"Name one with --column: {listed(numeric, 20)}" if numeric else "Give a value a row"
        raise InputError(f"It has {counted(len(numeric), 'column')} of numbers", cure=cure, file=table.path)
    return numeric[0]


def _save_plots(fit: Fit, unit: str, path: Path) -> None:
    from matplotlib.figure import Figure

    across = min(len(fit.ranking), _PLOTS_A_ROW)
    down = math.ceil(len(fit.ranking) / across)
    figure = Figure(figsize=(3 * across, 3 * down), layout="constrained")
    for rank, candidate in enumerate(fit.ranking, 1):
        axes = figure.add_subplot(down, across, rank)
        draw_qq(axes, fit, candidate.family, unit)
        axes.set_title(f"{rank}. {candidate.family}, AIC {candidate.aic:.1f}", fontsize="medium")
    with replacing(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=150)
