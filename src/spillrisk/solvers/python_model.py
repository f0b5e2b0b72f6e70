"""Calling a user's function. As a program, it solves the run in the working folder."""

import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError
from spillrisk.files import read_json
from spillrisk.startup import USERS_MODULE
from spillrisk.tables import write_table

INPUT = "inputs.json"
EXPORT = "responses.csv"
UNNAMED = "value"


def load_function(path: Path, name: str) -> Callable[[Values], dict[str, Floats]]:
    """Loads a function that takes inputs by name, or as one mapping, and gives one array or several."""
    specification = importlib.util.spec_from_file_location(USERS_MODULE, path)
    assert specification and specification.loader
    module = sys.modules[specification.name] = importlib.util.module_from_spec(specification)
    sys.path.insert(0, str(path.parent))
    _guarded(path, specification.loader.exec_module, module)
    function = _guarded(path, getattr, module, name)
    parameters = _guarded(path, inspect.signature, function).parameters

    def call(values: Values) -> dict[str, Floats]:
        count = max(np.size(value) for value in values.values()) if values else 1
        # Copies, so that a function that changes its arguments cannot change the sample.
        given = {key: np.array(value) if np.ndim(value) else value for key, value in values.items()}
        if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
            result = _guarded(path, function, **given)
        elif len(parameters) == 1 and not parameters.keys() & given.keys():
            result = _guarded(path, function, given)
        else:
            result = _guarded(path, function, **{key: given[key] for key in parameters if key in given})
        named = result if hasattr(result, "keys") else {UNNAMED: result}
        return {str(key): _column(named[key], count, path, name) for key in named.keys()}  # noqa: SIM118

    return call


def _guarded(path: Path, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Any:
    try:
        with np.errstate(all="ignore"):
            return function(*arguments, **named)
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        raise InputError(
            f"{type(error).__name__}: {error}",
            cure="Correct the function; it is given arrays, named like the variables and constants",
            file=path,
            place=f"line {lines[-1]}" if lines else "",
        ) from error


def _column(result: Any, count: int, path: Path, name: str) -> Floats:
    column = np.asarray(result)
    if column.dtype.kind not in "fiub" or column.size != count:
        raise InputError(
            f"For {count} samples '{name}' gave {column.size} values of type {column.dtype}",
            cure="Return an array with one number a sample, or a dict of such arrays",
            file=path,
        )
    return column.astype(float).reshape(count)


def _solve(task: Mapping[str, Any], study_folder: str) -> None:
    run_folder = Path.cwd()
    function = load_function(run_folder / task["file"], task["function"])
    # The function may open files that lie beside the study.
    os.chdir(study_folder)
    result = function(
        {name: np.array([value]) for name, value in task["variables"].items()} | task["constants"]
    )
    write_table(run_folder / EXPORT, list(result), [[float(column[0]) for column in result.values()]])


if __name__ == "__main__":
    try:
        _solve(read_json(Path(INPUT)), sys.argv[1])
    except InputError as error:
        sys.exit(str(error))
