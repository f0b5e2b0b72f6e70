"""Variables whose distribution is fitted: to measurements, to return periods, or to pooled responses."""

import math
import os
import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, located
from spillrisk.findings import Finding
from spillrisk.probability.empirical import EMPIRICAL
from spillrisk.probability.fitting.findings import fit_findings
from spillrisk.probability.fitting.fit_records import Fit
from spillrisk.probability.fitting.return_periods import fit_return_periods, with_limits
from spillrisk.study.scenario import Scenario
from spillrisk.study.sections.inputs import ValueWithLimits
from spillrisk.study.variables.inputs import InputVariable
from spillrisk.tables import Table, normalise_name, read_table
from spillrisk.tables.quantities import column_in, study_unit, unit_findings
from spillrisk.tables.records import Record, has_a_row_a_year, read_record, undated_findings
from spillrisk.units import convert
from spillrisk.wording import counted, listed

_FAR_BETTER_AIC = 10.0
"""A difference in AIC over which the worse family has almost no support (Burnham and Anderson 2004)."""
_AEP = re.compile(
    r"(?:aep|ace|(?:annual_)?(?:exceedance_probability|chance_exceedance))(?P<percent>_?%)?|(?P<hec>percent_chance_exceedance)"
)
_BEST_ESTIMATE = ("value", "median", "best_estimate", "computed", "computed_curve", "expected", "mean")
_LIMIT_COLUMNS = ("lower", "upper")
_NAMES_A_LIMIT = re.compile(r"(?i)limit|bound|conf|%|(?<![a-z])c[il](?![a-z])")


def fitted_input(
    scenario: Scenario, name: str, *, tested: bool, pooled: Floats | None = None
) -> tuple[InputVariable, list[Finding]]:
    variable, findings = scenario.study.variables[name], list[Finding]()
    column, yearly = variable.column or name, variable.is_yearly
    with scenario.at("variables", name):
        if variable.file:
            table = _table(scenario, name)
            column = _value_column(table, name) if variable.return_periods and not variable.column else column
            findings += unit_findings(table, {column: variable.unit})
        if variable.return_periods is not None:
            fit = _fit_to_return_periods(scenario, name, column, findings)
            origin = counted(fit.count, "return period")
        else:
            if pooled is None:
                yearly = _holds_maxima(scenario, name, table)
                record = _record(scenario, name, table)
                if yearly and variable.yearly_maximum is None:
                    findings += undated_findings(table, column, name, len(record.known))
            else:
                yearly = yearly if variable.yearly_maximum is None else variable.yearly_maximum
                record = Record(pooled, variable.unit, int((~np.isfinite(pooled)).sum()))
            known = record.known
            independent = independent_values(scenario, name, len(known))
            held = tuple(variable.parameters.items())
            fit = _ranked(known.tobytes(), variable.distribution, held, tested, yearly, independent)
            source = f"{column} in {Path(variable.data).name}" if variable.data else listed(variable.pool, 3)
            what = counted(len(known), "value") if record.years is None else f"{len(known)} yearly maxima"
            origin = f"{what} of {source}"
            if yearly and variable.yearly_maximum is None and not variable.distribution:
                findings += _may_not_be_maxima(name, fit)
            findings += [*record.findings, _note(name, fit, origin, record.empty, independent)]
        entry = InputVariable(
            name, fit.used, fit.of(fit.used).parameters, variable.truncate, fit, origin, yearly
        )
        if fit.used == EMPIRICAL:
            findings.append(_empirical_ends(entry, fit))
        else:
            findings += fit_findings(name, fit, entry.marginal(), is_chosen=variable.distribution is not None)
    return entry, findings


def _empirical_ends(entry: InputVariable, fit: Fit) -> Finding:
    low, high = entry.marginal().support
    message = (
        f"The empirical distribution allows no value below {low:.5g} or above {high:.5g}, but the next value lies "
        f"beyond each end of the record with a chance of 1 in {fit.count + 1:,}. Only the interval of pf allows for "
        "that. If failure needs such values, remove 'distribution' to fit a family."
    )
    return Finding(
        "warning" if entry.is_maximum or fit.count < 100 else "info",
        "fit_tail_uncertain",
        entry.name,
        message,
    )


def _may_not_be_maxima(name: str, fit: Fit) -> list[Finding]:
    """Asks whether the values are maxima, if that alone rules out a family which fits far better."""
    best, used = fit.ranking[0], fit.of(fit.used)
    if best.implausible or not best.is_bounded or (used.aic or 0.0) - (best.aic or 0.0) < _FAR_BETTER_AIC:
        return []
    message = (
        f"The {best.family} distribution fits far better than the {used.family} that is used. It was left out "
        "because it has an upper end, and the values are taken as yearly maxima. If they are not, as with daily "
        "pool levels, add 'yearly_maximum: false'. If they are, add 'yearly_maximum: true'."
    )
    return [Finding("warning", "fit_tail_uncertain", name, message)]


def _holds_maxima(scenario: Scenario, name: str, table: Table) -> bool:
    variable = scenario.study.variables[name]
    if variable.yearly_maximum is not None:
        return variable.yearly_maximum
    is_stated = "yearly" in variable.model_fields_set
    return variable.yearly if is_stated else has_a_row_a_year(table, variable.column or name)


def _record(scenario: Scenario, name: str, table: Table) -> Record:
    variable, maxima = scenario.study.variables[name], _holds_maxima(scenario, name, table)
    return read_record(
        table,
        variable.column or name,
        name,
        variable.unit,
        maxima=maxima,
        first_month=variable.water_year_starts,
    )


def paired_values(scenario: Scenario, *names: str) -> list[Floats]:
    """Gives the values of each row; NaN where there is none. The maxima of two series are paired by their year."""
    records = [_record(scenario, name, _table(scenario, name)) for name in names]
    by_year = [
        dict(zip(one.years[np.isfinite(one.values)].tolist(), one.known, strict=True))
        for one in records
        if one.years is not None
    ]
    if len(by_year) < len(records):
        return [one.values for one in records]
    return [np.array([one.get(year, np.nan) for year in by_year[0]]) for one in by_year]


def independent_values(scenario: Scenario, name: str, count: int) -> int:
    """Tells how many of a variable's values are independent. The pooled values of one run count as one."""
    return count // len(scenario.pools[name]) if name in scenario.pools else count


def _table(scenario: Scenario, name: str) -> Table:
    path = scenario.data_file(name)
    if not os.path.isfile(path):  # noqa: PTH113 (pathlib raises for a name that is too long)
        key = "data" if scenario.study.variables[name].data else "return_periods"
        raise scenario.error(
            ("variables", name, key), f"There is no {path}", "Give its path from the study file's folder"
        )
    return read_table(path)


def _fit_to_return_periods(scenario: Scenario, name: str, column: str, findings: list[Finding]) -> Fit:
    variable = scenario.study.variables[name]
    if isinstance(variable.return_periods, dict):
        rows = variable.return_periods.items()
        values = {years: row.value if isinstance(row, ValueWithLimits) else row for years, row in rows}
        limits = {years: (row.lower, row.upper) for years, row in rows if isinstance(row, ValueWithLimits)}
    else:
        values, limits = _read_return_periods(
            _table(scenario, name), column, variable.unit, variable.confidence
        )
    periods = sorted(values)
    ordered = [values[years] for years in periods]
    if len(periods) > 1 and ordered[-1] == ordered[-2] and not variable.distribution:
        message = (
            f"The table stays at {ordered[-1]:g} from {periods[ordered.index(ordered[-1])]:g} years on, so pf "
            "is computed with no higher value. If that is only the end of a rating curve, remove the later rows."
        )
        findings.append(Finding("warning", "fit_tail_uncertain", name, message))
    # Equal rows are moved apart by a tiny step, so that the distribution has a density.
    for index, years in enumerate(periods):
        if step := 1e-5 * (ordered[-1] - ordered[0]) * ordered[:index].count(values[years]):
            values[years] += step
            if years in limits:
                limits[years] = limits[years][0] + step, limits[years][1] + step
    fit = fit_return_periods(values, variable.distribution, variable.truncate)
    if limits:
        return with_limits(fit, [limits.get(years) for years in sorted(values)], variable.confidence)
    if "confidence" in variable.model_fields_set:
        cure = "Give every return period its 'lower' and 'upper', or remove it"
        raise scenario.error(("variables", name, "confidence"), "The table has no confidence limits", cure)
    return fit


def _value_column(table: Table, name: str) -> str:
    # A table of return periods may call its values `median`, or the like, instead of by the variable's name.
    found = [one for one in _BEST_ESTIMATE if table.has(one)]
    return found[0] if len(found) == 1 and not table.has(name) else name


def _periods(table: Table) -> Floats:
    """Gives the periods in years, from a column of them or of annual exceedance probabilities."""
    matches = [(name, _AEP.fullmatch(normalise_name(name.replace("(%)", "%")))) for name in table.columns]
    name, found = next((pair for pair in matches if pair[1]), ("", None))
    if table.has("return_period") or not found:
        return table.numbers("return_period", "year")
    has_signs = any("%" in cell for cell in table.texts(name))
    in_percent = table.unit(name) in ("%", "percent") or (any(found.groups()) and not has_signs)
    chances = table.numbers(name) / (100 if in_percent else 1)
    if (wrong := (chances <= 0) | (chances >= 1)).any():
        cure = "Write fractions like 0.01, or name the column 'aep [%]' or 'return_period'"
        place = table.place(int(wrong.argmax()), name)
        raise InputError("An AEP lies between 0 and 1", cure=cure, file=table.path, place=place)
    return np.array([float(f"{1 / chance:.12g}") for chance in chances])


def _read_return_periods(
    table: Table, column: str, unit: str, confidence: float
) -> tuple[dict[float, float], dict[float, tuple[float, float]]]:
    years = _periods(table).tolist()
    if len(set(years)) < len(years):
        raise InputError("A return period is given twice", cure="Keep one row for each", file=table.path)
    values = dict(zip(years, column_in(table, column, unit).tolist(), strict=True))
    headers = [_limit_header(table, column, end) for end in _LIMIT_COLUMNS]
    if not any(headers):
        return values, {}
    if (stated := _stated_confidence(headers)) and not math.isclose(stated, confidence):
        problem = (
            f"Its headers give limits with a confidence of {stated:g}, but the study's is {confidence:g}"
        )
        cure = f"Add 'confidence: {stated:g}' to the variable, or name the columns 'lower' and 'upper'"
        raise InputError(problem, cure=cure, file=table.path)
    if not all(headers):
        problem = f"It has a column '{max(headers)}', but not the other confidence limit"
        raise InputError(problem, cure="Give both 'lower' and 'upper'", file=table.path)
    # A limit whose header has no unit is in the unit of the value.
    own, wanted = table.unit(column), study_unit(table, column, unit)
    with located(table.path):
        lower, upper = (
            convert(table.numbers(header, own or wanted), own, wanted).tolist() for header in headers
        )
    return values, dict(zip(years, zip(lower, upper, strict=True), strict=True))


def _limit_header(table: Table, column: str, end: str) -> str:
    """Finds a header such as `lower`, `Q lower` or `lower 90 % limit`. Empty if there is none."""
    if exact := next((one for one in (f"{column} {end}", end) if table.has(one)), ""):
        return exact
    found = [one for one in table.columns if end in re.findall("[a-z]+", one.casefold())]
    found = [one for one in found if table.index(one) != table.index(column) and _NAMES_A_LIMIT.search(one)]
    if len(found) > 1:
        problem = f"Both '{found[0]}' and '{found[1]}' could be the {end} confidence limit"
        raise InputError(problem, cure=f"Name one of them '{column} {end}'", file=table.path)
    return found[0] if found else ""


def _stated_confidence(headers: list[str]) -> float | None:
    # Headers with 90 % twice, or with 5 % and 95 %, both give 0.9.
    shares = [float(number) / 100 for number in re.findall(r"(\d+(?:\.\d+)?) ?%", " ".join(headers))]
    return (abs(shares[1] - shares[0]) or shares[0]) if len(shares) == 2 else None


@lru_cache(maxsize=256)
def _ranked(
    sample: bytes,
    wanted: str | None,
    fixed: tuple[tuple[str, float], ...],
    tested: bool,
    yearly: bool,
    independent: int,
) -> Fit:
    """Ranks the families. The result is cached, since most scenarios share their data.

    Without the tests nothing shows the ranking, so a named family is then fitted alone.
    """
    from spillrisk.probability.fitting.ranking import empirical_fit, rank_families

    alone = bool(wanted) and not tested
    values = np.frombuffer(sample)
    if wanted == EMPIRICAL:
        return empirical_fit(values, independent)
    return rank_families(
        values, wanted, dict(fixed), tested=tested, alone=alone, yearly=yearly, independent=independent
    )


def _note(name: str, fit: Fit, origin: str, empty: int, independent: int) -> Finding:
    message = f"The {fit.used} distribution is fitted to {origin}"
    message += f", leaving out {counted(empty, 'empty cell')}." if empty else "."
    if fit.zeros:
        message += f" Zero has a probability of its own, {fit.zeros} in {fit.count}."
    has_rivals = fit.sample is not None and len(fit.sample.families) > 1
    unknown = "the length of the record" if fit.used == EMPIRICAL else "its parameters"
    message += f" The interval of pf allows for {unknown}"
    message += " and for the other families." if has_rivals else "."
    if independent < fit.count:
        message += (
            " Pooling makes pf the share of places and runs that fail, which is below the pf of the worst place."
            " The interval counts the values of one run as one; the tests of fit take them as independent."
        )
    return Finding("info", "distribution_fitted", name, message)
