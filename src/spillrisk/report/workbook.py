"""results.xlsx: the results as wide tables with units, for a paper."""

import math
import textwrap
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from spillrisk.reliability import Estimate
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import with_unit
from spillrisk.report.cells import method_name
from spillrisk.report.sections.curves import method_distances
from spillrisk.report.sections.surrogates import method_text, pf_by_form, state_on
from spillrisk.results.answers import LifeEstimate
from spillrisk.results.fit_tables import predictions_of
from spillrisk.results.statements import against_tolerable
from spillrisk.results.tables import curves_of, estimates_of
from spillrisk.surrogates import Surrogate
from spillrisk.surrogates.regression.coefficients import coding_of, coefficient_rows

SheetRow = dict[str, str | float | None]
"""Cells by heading. A fixed heading that stands beside the study's names has a space, which no name has."""
RowsOf = Callable[[ScenarioResults], Iterator[SheetRow]]

_MOST_CELLS, _MOST_COLUMNS = 100_000, 16_000
"""Of a sheet. So many cells take two seconds to write, and Excel has little more than so many columns."""
_NO_POLYNOMIAL = (
    "There is no such sheet and no ANOVA, since no surrogate is a polynomial. surrogate.compare adds some."
)
_WIDEST = 100
_WITH_ALL_DIGITS = ("Coefficient", "Centre", "Scale")
"""Terms in natural units can nearly cancel, so a copy of the digits that are shown must be enough."""


def write_workbook(results: Results, path: Path) -> None:
    from openpyxl import Workbook

    book, project = Workbook(write_only=True), results.session.project
    contents, listed = book.create_sheet("Contents"), list[SheetRow]()

    def of_all(rows_of: RowsOf) -> Iterator[SheetRow]:
        return (
            {"Scenario name": results.label(view), **row} for view in results.views for row in rows_of(view)
        )

    sheets = [(title, meaning, of_all(rows_of)) for title, meaning, rows_of in _SHEETS]
    findings: Iterator[SheetRow] = (
        {"Severity": one.severity, "Code": one.code, "Subject": one.subject, "Message": one.message}
        for one in results.findings
    )
    for title, meaning, rows in (
        *sheets,
        ("Findings", "Read the warnings before you use a number.", findings),
    ):
        if first := next(rows, None):
            kept = [first, *islice(rows, _MOST_CELLS // len(first))]
            is_whole = _fill(book.create_sheet(title), kept) and not next(rows, None)
            cut = "" if is_whole else "It is too large and was cut short. The CSV files have all results."
            listed.append({"Sheet": title, "Holds": meaning, "Note": cut})
        elif title == "Coefficients" and any(view.fitted.surrogates for view in results.views):
            listed.append({"Sheet": title, "Holds": _NO_POLYNOMIAL})
    _fill(contents, [{"Sheet": "Title of the study", "Holds": project.study.title or project.name}, *listed])
    book.save(path)


def _fill(sheet: Any, rows: list[SheetRow]) -> bool:
    """Writes the rows without their empty columns, and tells whether there was room for all columns."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def number_cell(value: float, key: str) -> Any:
        if math.isinf(value):
            # A workbook has no infinite numbers.
            return str(value)
        if not (digits := "0.00000000000000E+00" if key in _WITH_ALL_DIGITS else _number_format(value)):
            return value
        shown = WriteOnlyCell(sheet, value)
        shown.number_format = digits
        return shown

    def text_cell(value: str) -> Any:
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type, text.alignment = "s", wrapped if len(value) > _WIDEST else indented
        if value.startswith(("=", "#", "+", "-", "@")):
            # Otherwise it would become a formula or an error when it is edited.
            text.quotePrefix = True
        return text

    def cell(value: str | float | None, key: str) -> Any:
        if value is None or not _has(value):
            return None
        return text_cell(value) if isinstance(value, str) else number_cell(value, key)

    filled = {key for row in rows for key, value in row.items() if _has(value)}
    columns = [key for key in dict.fromkeys(key for row in rows for key in row) if key in filled]
    shown, headings = columns[:_MOST_COLUMNS], []
    font, indented = Font(name="Calibri", size=11, bold=True), Alignment("left", "top", indent=1)
    wrapped = Alignment("left", "top", indent=1, wrap_text=True)
    over_numbers = Alignment("right", "top", wrap_text=True)
    for index, key in enumerate(shown, 1):
        longest = max((len(text) for row in rows if isinstance(text := row.get(key), str)), default=0)
        width = max(22 if key in _WITH_ALL_DIGITS else 11, longest, min(len(key), 18), *map(len, key.split()))
        sheet.column_dimensions[get_column_letter(index)].width = min(width, _WIDEST) + 3
        heading = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", key))
        heading.data_type, heading.font, heading.alignment = "s", font, wrapped if longest else over_numbers
        headings.append(heading)
    sheet.row_dimensions[1].height = 15 * max(len(textwrap.wrap(key, 18)) for key in shown)
    sheet.freeze_panes = "A2"
    sheet.append(headings)
    for row in rows:
        sheet.append([cell(row.get(key), key) for key in shown])
    return shown == columns


def _number_format(value: float) -> str:
    """Gives the format that shows six digits, or nothing if the value has no more. The cell keeps them all."""
    if float(f"{value:.6g}") == value:
        return ""
    if not 1e-3 <= abs(value) < 1e9:
        return "0.0000E+00"
    return ("0." + "0" * (5 - math.floor(math.log10(abs(value))))).rstrip(".")


def _has(value: str | float | None) -> bool:
    return bool(value) if isinstance(value, str) else value is not None and not math.isnan(value)


def _named(view: ScenarioResults, name: str) -> str:
    """Gives the label with the name, since terms use the name and two labels may be the same."""
    label = view.scenario.label_of(name)
    is_named = label.casefold() == name.casefold() or label.endswith(f"({name})")
    return with_unit(label if is_named else f"{label} ({name})", view.unit_of(name))


def _inputs(view: ScenarioResults) -> Iterator[SheetRow]:
    for entry, marginal in zip(view.answers.inputs.variables, view.joint.marginals, strict=True):
        moments: SheetRow = {"Mean": marginal.mean, "Std": marginal.std}
        yield {"Variable": _named(view, entry.name), "Distribution": entry.text, **moments}


def _runs(view: ScenarioResults) -> Iterator[SheetRow]:
    headings = {name: _named(view, name) for name in (*view.fitted.plan.variables, *view.scenario.entry_of)}
    for number, row in enumerate(view.fitted.runs.rows, 1):
        values = row.inputs | row.responses
        cells: SheetRow = {heading: values.get(name) for name, heading in headings.items()}
        yield {
            "Run no.": number,
            **cells,
            "Model level": row.level,
            "Run state": row.state,
            "Run id": row.run,
        }


def _each_fit(view: ScenarioResults) -> Iterator[tuple[str, Surrogate, SheetRow]]:
    for name, own in view.fitted.surrogates.items():
        for fit in view.fitted.fits_of(name):
            yield name, fit, {"Response": _named(view, name), "Surrogate": method_text(fit, fit is not own)}


def _fits(view: ScenarioResults) -> Iterator[SheetRow]:
    for name, fit, about in _each_fit(view):
        one, state = fit.quality, state_on(view, name)
        form = "" if fit is view.fitted.surrogates[name] else fit.method
        found = pf_by_form(view, state).get(form) if state else None
        figures = {"R": one.r, "Adjusted R²": one.adjusted_r2, "Q²": one.q2, "RMSE": one.rmse, "MSE": one.mse}
        yield {
            **about,
            **figures,
            "Limit state": state,
            "pf": _pf(found),
            "Status": found.status if found and not form else "",
        }


def _coefficients(view: ScenarioResults) -> Iterator[SheetRow]:
    headings = ("Coefficient", "Standard error", "p", "Coded coefficient", "Coded standard error", "Coded p")
    for name, fit, about in _each_fit(view):
        for row in coefficient_rows(fit):
            figures = dict(zip(headings, (*row.natural, *row.coded), strict=True))
            yield {**about, "Term": row.term, **figures, "Fitted to": fit.transform.apply_text(name)}


def _coding(view: ScenarioResults) -> Iterator[SheetRow]:
    for _, fit, about in _each_fit(view):
        for name, centre, scale in coding_of(fit):
            yield {**about, "Input": name, "Centre": centre, "Scale": scale}


def _predictions(view: ScenarioResults) -> Iterator[SheetRow]:
    rows: dict[int, SheetRow] = {}
    for name, fit, about in _each_fit(view):
        own = f"{about['Response']}:"
        by = own if fit is view.fitted.surrogates[name] else f"{own} {fit.method},"
        for index, observed, predicted, left_out in predictions_of(view.fitted, name, fit):
            rows.setdefault(index, {"Run no.": index + 1}).update(
                {
                    f"{own} observed": observed,
                    f"{by} predicted": predicted,
                    f"{by} residual": observed - predicted,
                    f"{by} left out": left_out,
                }
            )
    return (rows[index] for index in sorted(rows))


def _anova(view: ScenarioResults) -> Iterator[SheetRow]:
    for _, fit, about in _each_fit(view):
        for row in fit.anova:
            squares = {"Sum of squares": row.sum_of_squares, "Mean square": row.mean_square}
            yield {**about, "Source": row.source, "df": row.df, **squares, "F": row.f, "p": row.p}


def _pf(found: Estimate | LifeEstimate | None) -> str | float | None:
    """Gives a bound as text where no failure was seen, so that nobody takes it for zero."""
    if found and found.pf == 0 and found.high:
        return f"< {found.high:.2g}"
    return found.pf if found else None


def _by_method(estimates: dict[str, Estimate]) -> SheetRow:
    auto = estimates.pop("auto")
    cells: SheetRow = {"pf": _pf(auto), "95 % low": auto.low, "95 % high": auto.high, "Status": auto.status}
    cells |= {f"pf, {method_name(method)}": _pf(one) for method, one in estimates.items()}
    doubtful = [method_name(method) for method, one in estimates.items() if one.status != "ok"]
    return cells | {"Methods that are not ok": ", ".join(doubtful)}


def _answers(view: ScenarioResults) -> Iterator[SheetRow]:
    for name, state in view.answers.states.items():
        fails_when = view.scenario.study.limit_states[name].fails_when
        row: SheetRow = {
            "Limit state": name,
            "Fails when": fails_when,
            "Per": "year" if state.per_year else "",
        }
        row |= _by_method({one.method: one for one in estimates_of(state)})
        row |= {"Tolerable pf": state.tolerable, "pf is": against_tolerable(state)}
        if life := state.life:
            row |= {"Life [years]": life.years, "Life pf": _pf(life), "Life, 95 % low": life.low}
            row |= {"Life, 95 % high": life.high, "Life status": life.status}
        yield row | {f"pf, {form} form": _pf(one) for form, one in pf_by_form(view, name).items() if form}


def _thresholds(view: ScenarioResults) -> Iterator[SheetRow]:
    for name, state in view.answers.states.items():
        points: dict[tuple[str, float], dict[str, Estimate]] = {}
        for curve in curves_of(state):
            for value, one in zip(curve.values, curve.estimates, strict=True):
                points.setdefault((curve.constant, value), {})[curve.method] = one
        for (constant, value), estimates in points.items():
            about: SheetRow = {"Limit state": name, "Threshold": _named(view, constant), "Value": value}
            yield about | {"Per": "year" if state.per_year else ""} | _by_method(estimates)


def _return_periods(view: ScenarioResults) -> Iterator[SheetRow]:
    for level in view.answers.return_levels:
        found = level.target
        yield {
            "Response": _named(view, level.response),
            "Return period [years]": level.years,
            "It": "falls to" if level.is_low else "reaches",
            "Value": found.value,
            "95 % low": found.low,
            "95 % high": found.high,
            "Status": found.status,
        }


def _chosen_design(view: ScenarioResults) -> Iterator[SheetRow]:
    if optimum := view.answers.optimum:
        design = optimum.safe
        which = (
            "the cheapest safe one" if design.is_safe else "NOT SAFE. None is safe, and this is the nearest"
        )
        row: SheetRow = {"The design is": which}
        row |= {_named(view, name): value for name, value in design.values.items()}
        yield row | {"Its cost": design.cost if design.is_safe else None, "Its status": design.status}


def _distances(view: ScenarioResults) -> Iterator[SheetRow]:
    for (name, constant), by_pair in method_distances(view).items():
        yield {"Limit state": name, "Threshold": _named(view, constant), **by_pair}


def _design_points(view: ScenarioResults) -> Iterator[SheetRow]:
    for name, state in view.answers.states.items():
        for point in state.analysis.design_points:
            values = {_named(view, key): value for key, value in point.values.items()}
            shares = {f"Importance of {key}": share for key, share in point.importance.items()}
            yield {"Limit state": name, "Reliability index": point.beta, **values, **shares}


_SHEETS: tuple[tuple[str, str, RowsOf], ...] = (
    ("Inputs", "The uncertain inputs.", _inputs),
    ("Runs", "The inputs and responses of each run.", _runs),
    ("Fits", "How well each surrogate fits. A compared form is not used for the answer.", _fits),
    (
        "Coefficients",
        "The polynomials in natural and in coded units. Do not round the natural ones.",
        _coefficients,
    ),
    ("Coding", "A coded input is (input - centre) / scale.", _coding),
    (
        "Predictions",
        "A residual is observed minus predicted. 'Left out' is predicted without that run.",
        _predictions,
    ),
    ("ANOVA", "Each term's sum of squares is what it adds to all the other coded terms.", _anova),
    ("Chosen design", "The values of the choices. The sheets after this one are for them.", _chosen_design),
    ("pf", "The answer with its interval, and pf by each method and each compared form.", _answers),
    ("pf by threshold", "The same for each value of a sweep.", _thresholds),
    (
        "Return periods",
        "The value that a response passes with a chance of 1 in T in a year.",
        _return_periods,
    ),
    ("Method differences", "The RMSE between the methods' curves of pf.", _distances),
    ("Design points", "The likeliest inputs at which a limit state is just reached.", _design_points),
)
