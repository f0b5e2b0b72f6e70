"""Predicting responses with the surrogates of a results folder. It is imported late, since it loads the analysis."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spillrisk.analysis.levels.guides import with_guides
from spillrisk.arrays import Floats, Values
from spillrisk.engine.session import load_session
from spillrisk.errors import InputError, nearest_choice
from spillrisk.results.fitted import FittedScenario, fitted_scenarios
from spillrisk.results.runs import input_matrix
from spillrisk.wording import listed


def predict(folder: Path, table: pd.DataFrame | Mapping[str, Any], scenario: str | None) -> pd.DataFrame:
    fitted = _fitted(folder, scenario)
    try:
        frame = pd.DataFrame(
            [table] if isinstance(table, Mapping) and not any(map(np.ndim, table.values())) else table
        )
    except (ValueError, TypeError):
        cure = "Give a DataFrame, or a dictionary of columns of one length"
        raise InputError("The inputs are not a table", cure=cure) from None
    names, study = fitted.plan.variables, fitted.scenario.study
    values = {name: _column(frame, name) for name in study.variables if name in names or name in frame}
    runs = input_matrix(fitted.runs.having("done"), names)
    if outside := [
        name
        for name, seen in zip(names, runs.T, strict=True)
        if np.any((values[name] < seen.min()) | (values[name] > seen.max()))
    ]:
        warnings.warn(f"Some values of {listed(outside)} are outside the range of the runs", stacklevel=3)
    responses = {
        name: fit.predict(np.column_stack([values[key] for key in fit.names]))
        for name, fit in fitted.surrogates.items()
    }
    known: Values = {**fitted.scenario.constants, **values, **responses}
    derived = {name: one(known) for name, one in fitted.scenario.derived.items() if one.names <= known.keys()}
    return pd.DataFrame({**responses, **derived}, index=frame.index)


def _fitted(folder: Path, scenario: str | None) -> FittedScenario:
    try:
        by_name = {one.scenario.name: one for one in fitted_scenarios(load_session(folder))}
        # Another release stores its surrogates in another form.
        has_surrogates = {name: bool(one.surrogates) for name, one in by_name.items()}
    except (OSError, ValueError, KeyError):
        cure = "Run the study again; no solver run is repeated"
        raise InputError("Its surrogates cannot be read", cure=cure, file=folder) from None
    if scenario is None and len(by_name) > 1:
        raise InputError("The study has several scenarios", cure=f"Name one, as in scenario='{min(by_name)}'")
    if scenario is not None and scenario not in by_name:
        raise InputError(f"There is no scenario '{scenario}'", cure=nearest_choice(str(scenario), by_name))
    fitted = by_name[scenario or min(by_name)]
    if not has_surrogates[fitted.scenario.name]:
        raise InputError(
            "It has no surrogates", cure="They need a design or a table, with finished runs", file=folder
        )
    return with_guides(fitted)


def _column(frame: pd.DataFrame, name: str) -> Floats:
    if list(frame.columns).count(name) != 1:
        raise InputError(
            f"The table needs one column '{name}'", cure="Give a column for each input of the runs"
        )
    column = pd.to_numeric(frame[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if (bad := np.flatnonzero(~np.isfinite(column))).size:
        raise InputError(
            f"Row {bad[0] + 1} has no number for '{name}'", cure="Correct it, or leave the row out"
        )
    return column
