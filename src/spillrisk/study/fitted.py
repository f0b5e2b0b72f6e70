"""Variables whose distribution is fitted: to measurements, to return periods, or to pooled responses."""

import os
from functools import lru_cache
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.findings import Finding
from spillrisk.probability.fitting.findings import fit_findings
from spillrisk.probability.fitting.results import Fit
from spillrisk.probability.fitting.return_periods import fit_return_periods, usual_family
from spillrisk.study.inputs import InputVariable
from spillrisk.study.scenario import Scenario
from spillrisk.tables import Table, read_table
from spillrisk.tables.quantities import column_in, measurements, study_unit, unit_findings
from spillrisk.wording import counted, listed


def fitted_input(
    scenario: Scenario, name: str, *, tested: bool, pooled: Floats | None = None
) -> tuple[InputVariable, list[Finding]]:
    variable, findings = scenario.study.variables[name], list[Finding]()
    column = variable.column or name
    with scenario.at("variables", name):
        if variable.file:
            findings += unit_findings(_table(scenario, name), {column: variable.unit})
        if variable.return_periods is not None:
            periods = _return_periods(scenario, name)
            family = variable.distribution or usual_family(len(periods))
            fit, origin = fit_return_periods(periods, family), counted(len(periods), "return period")
        else:
            values = measured_values(scenario, name) if pooled is None else pooled
            known = values[np.isfinite(values)]
            fit = _ranked(known.tobytes(), variable.distribution, tuple(variable.parameters.items()), tested)
            family = variable.distribution or fit.ranking[0].family
            source = f"{column} in {Path(variable.data).name}" if variable.data else listed(variable.pool, 3)
            origin = f"{counted(len(known), 'value')} of {source}"
            findings.append(_note(name, family, origin, len(values) - len(known), bool(variable.pool)))
        entry = InputVariable(name, family, fit.of(family).parameters, variable.truncate, fit, origin)
        entry.marginal()
    return entry, [*findings, *fit_findings(name, fit, family, is_chosen=variable.distribution is not None)]


def measured_values(scenario: Scenario, name: str) -> Floats:
    """A value a row of the variable's table; NaN where there is none."""
    variable, table = scenario.study.variables[name], _table(scenario, name)
    column = variable.column or name
    return measurements(table, column, study_unit(table, column, variable.unit))


def _table(scenario: Scenario, name: str) -> Table:
    path = scenario.data_file(name)
    if not os.path.isfile(path):  # noqa: PTH113 (pathlib raises for a name that is too long)
        key = "data" if scenario.study.variables[name].data else "return_periods"
        raise scenario.error(
            ("variables", name, key), f"There is no {path}", "Give its path from the study file's folder"
        )
    return read_table(path)


def _return_periods(scenario: Scenario, name: str) -> dict[float, float]:
    variable = scenario.study.variables[name]
    if isinstance(variable.return_periods, dict):
        return variable.return_periods
    table = _table(scenario, name)
    years = table.numbers("return_period", "year").tolist()
    if len(set(years)) < len(years):
        raise InputError("A return period is given twice", cure="Keep one row for each", file=table.path)
    return dict(zip(years, column_in(table, variable.column or name, variable.unit).tolist(), strict=True))


@lru_cache(maxsize=256)
def _ranked(sample: bytes, wanted: str | None, fixed: tuple[tuple[str, float], ...], tested: bool) -> Fit:
    """Rank the families. The result is cached, since most scenarios share their data."""
    from spillrisk.probability.fitting.ranking import rank_families

    return rank_families(np.frombuffer(sample), wanted, dict(fixed), tested=tested)


def _note(name: str, family: str, origin: str, empty: int, is_pooled: bool) -> Finding:
    message = f"The {family} distribution is fitted to {origin}"
    message += f", leaving out {counted(empty, 'empty cell')}." if empty else "."
    message += " The interval of pf takes it as exact."
    if is_pooled:
        message += (
            " Pooling makes pf the share of places and runs that fail, which is below the pf of the worst place,"
            " and neighbouring values are not independent, as the tests of fit assume."
        )
    return Finding("info", "distribution_fitted", name, message)
