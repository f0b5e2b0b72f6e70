"""Running a study from Python, and reading its result tables."""

import csv
import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from spillrisk.engine.results_folder import check_format, results_folder
from spillrisk.engine.session import MANIFEST, RESULTS
from spillrisk.engine.stopping import request_stop
from spillrisk.errors import InputError
from spillrisk.study.loading import load_project
from spillrisk.system import WINDOWS
from spillrisk.tables.writing import unguard

_STOP_SECONDS = 20
_TABLES = [Path(name).stem for names in RESULTS.values() for name in names if name.endswith(".csv")]
# A scenario called 850 or NA stays text.
_TEXT_COLUMNS = {
    "design": ("scenario", "run"),
    "responses": ("scenario", "run", "state"),
    "surrogates": ("scenario", "response", "method", "equation"),
    "coefficients": ("scenario", "response", "term", "method", "compared", "fitted_to"),
    "predictions": ("scenario", "run", "response"),
    "details": ("scenario", "subject", "quantity", "of", "status"),
    "histories": ("scenario", "run", "response", "settled"),
    "optimum": ("scenario", "basis", "status"),
    "findings": ("severity", "code", "subject", "message"),
}
_TEXT_IN_ANSWERS = ("scenario", "limit_state", "method", "status", "parameter", "variable", "source")


@dataclass(frozen=True, eq=False)
class StudyResults:
    """The tables of a results folder, with the columns of the CSV files. One not yet written is empty."""

    folder: Path
    design: pd.DataFrame = field(repr=False)
    responses: pd.DataFrame = field(repr=False)
    surrogates: pd.DataFrame = field(repr=False)
    reliability: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    findings: pd.DataFrame = field(repr=False)
    details: pd.DataFrame = field(repr=False)
    uncertainty: pd.DataFrame = field(repr=False)
    fragility: pd.DataFrame = field(repr=False)
    maps: dict[str, pd.DataFrame] = field(repr=False)
    """The tables in `maps/`, by their files' names."""
    histories: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    optimum: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    coefficients: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    predictions: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    def predict(self, table: pd.DataFrame | Mapping[str, Any], scenario: str | None = None) -> pd.DataFrame:
        """Gives the responses that the surrogates predict, a row for each row of inputs.

        A formula response is included if the table has its inputs. No `model_error` is applied.
        Inputs outside the range of the runs give a warning.

        Parameters:
            table: A column for each input that the runs vary, in the study's units. Other columns are allowed.
            scenario: The scenario's name, if the study has several.
        """
        from spillrisk.api.prediction import predict

        return predict(self.folder, table, scenario)


def run_study(study: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> StudyResults:
    """Runs a study as `spillrisk run` does, and gives its tables.

    Progress is printed as it goes. Bad input raises InputError, and any other failure RuntimeError.

    Parameters:
        study: A study file, a folder that holds `study.yaml`, or the name of a shipped study.
        out: The results folder. By default it is `results/<name>` in the working folder.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     study = Path(folder, "study.yaml")
        ...     _ = study.write_text('''
        ...     variables: {load: {distribution: uniform, lower: 0, upper: 10}}
        ...     limit_states: {over: {fails_when: load > 8}}''')
        ...     answer = run_study(study, Path(folder, "out")).reliability.query("method == 'auto'")
        >>> round(answer.pf.item(), 1)
        0.2
    """
    project = load_project(os.fspath(study))
    folder = results_folder(project, None if out is None else Path(out))
    # Snakemake changes the working folder and the signal handlers, so it gets a process of its own.
    command = [sys.executable, "-P", "-m", "spillrisk", "run", str(project.document.path), f"--out={folder}"]
    last_line = ""
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            for last_line in process.stderr or ():
                print(last_line, end="", file=sys.stderr, flush=True)
        except KeyboardInterrupt:
            if WINDOWS:
                # There, `terminate` would leave the jobs running.
                request_stop(folder, _STOP_SECONDS)
            process.terminate()
            raise
    if process.returncode == 2:
        raise InputError(last_line.strip())
    if process.returncode:
        raise RuntimeError(f"The study gave no answer. See the lines above, and {folder / 'findings.csv'}")
    return load_results(folder)


def load_results(folder: str | os.PathLike[str]) -> StudyResults:
    """Reads the tables of a results folder. Nothing is run or changed.

    Parameters:
        folder: A results folder of this release or an earlier one.

    Examples:
        >>> load_results("no such folder")
        Traceback (most recent call last):
        spillrisk.errors.InputError: no such folder: It holds no results. Give a folder that spillrisk run wrote.
    """
    path = Path(folder)
    if not (path / MANIFEST).is_file():
        raise InputError("It holds no results", cure="Give a folder that spillrisk run wrote", file=path)
    check_format(path)
    tables = {
        name: _read(path / f"{name}.csv", _TEXT_COLUMNS.get(name, _TEXT_IN_ANSWERS)) for name in _TABLES
    }
    maps = {file.stem: _read(file, ("scenario", "status")) for file in sorted(path.glob("maps/*.csv"))}
    return StudyResults(path.resolve(), **tables, maps=maps)


def _read(path: Path, texts: tuple[str, ...]) -> pd.DataFrame:
    # The cells are read here, since pandas 2 would change the last digit of some numbers.
    if not path.exists():
        return pd.DataFrame()
    try:
        with path.open(encoding="utf-8-sig", newline="") as stream:
            columns = zip(*filter(None, csv.reader(stream)), strict=True)
            return pd.DataFrame({name: _values(cells, name in texts) for name, *cells in columns})
    except (ValueError, csv.Error):
        cure = "Delete it and run the study again; no solver run is repeated"
        raise InputError("It is not the table that spillrisk wrote", cure=cure, file=path) from None


def _values(cells: list[str], is_text: bool) -> list[str] | list[int] | list[float]:
    with suppress(ValueError):
        if not is_text:
            if all(map(str.isdecimal, cells)):
                return list(map(int, cells))
            return [float(cell or "nan") for cell in cells]
    return list(map(unguard, cells))
