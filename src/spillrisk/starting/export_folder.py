"""Drafting a study for a folder with the exports of finished runs: a file or a subfolder for each."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from spillrisk.drafting import MARK
from spillrisk.drafting.draft import Draft
from spillrisk.drafting.text import path_from
from spillrisk.errors import InputError
from spillrisk.exports import open_export
from spillrisk.exports.vocabulary import find_words, is_solution
from spillrisk.solvers.openfoam.case import CONTROL
from spillrisk.starting.table import draft_listed_exports, draft_table
from spillrisk.tables import Table, format_table, normalise_name, parse_table, read_table
from spillrisk.tables.roles import COUNTER, role_of
from spillrisk.wording import listed

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
_LARGEST_TABLE = 2_000_000
_MOST_FILES_TRIED = 200
_NAMED_NUMBER = re.compile(r"([^\W\d_]+)[=_]?(\d+(?:\.\d+)?)")
# Such a number may be a decimal, negative or a power of ten: ks0p5, ks0_5, ks05, z-3, nu1e6.
_DOUBTFUL_NUMBER = re.compile(r"\d[p_,eE]\d|(?<![\d.])0\d|-\d")


@dataclass(frozen=True)
class _ExportedRun:
    name: str
    exports: tuple[Path, ...]


def draft_folder(draft: Draft, folder: Path) -> None:
    entries = _entries(folder)
    files = [path for path in entries if path.is_file()]
    tables = list(_tables(files))
    if table := next((table for table in tables if table.has("export")), None):
        draft_table(draft, table.path)
        return
    subfolders = [path for path in entries if path.is_dir() and path != draft.folder.resolve()]
    runs = max(_runs_in_files(files), _runs_in_subfolders(subfolders), key=len)
    if len(runs) < 2:
        cure = "Give a folder with a file or a subfolder for each run, or give the table of runs itself"
        raise InputError("It does not hold the exports of two or more runs", cure=cure, file=folder)
    file, unit = draft.unused_name("runs", ".csv"), ""
    if found := next(filter(None, (_joined(table, runs) for table in tables)), None):
        table, runs = found
        columns = _columns_of(table)
        entries.remove(table.path)
        draft.notes.append(f"{file} is a copy of {table.path.name}, with each run's export added.")
    else:
        inputs = _inputs_in([run.name for run in runs])
        columns, unit = {"run": [run.name for run in runs], **inputs}, MARK
        origin = f"{listed(list(inputs))} from the names of the runs. Check them"
        draft.notes.append(f"{file} has {origin}." if inputs else f"Add each run's inputs to {file}.")
    for number in range(len(runs[0].exports)):
        paths = [path_from(draft.folder, run.exports[number]) for run in runs]
        columns[f"export_{number + 1}" if number else "export"] = paths
    used = {part for run in runs for path in run.exports for part in (path, *path.parents)}
    unused = [path.name for path in entries if path not in {*used, draft.folder.resolve()}]
    if unused := [name for name in unused if not name.endswith(".cas.h5")]:
        draft.notes.append(f"Not taken for runs: {listed(unused, 10)}.")
    draft.written[file] = format_table(list(columns), zip(*columns.values(), strict=True))
    # The study's folder may not exist yet, so the exports are opened by their whole paths.
    columns["export"] = [str(run.exports[0]) for run in runs]
    text = format_table(list(columns), zip(*columns.values(), strict=True))
    draft_listed_exports(draft, parse_table(text.encode(), draft.folder / file), file, unit)


def _entries(folder: Path) -> list[Path]:
    def in_order(path: Path) -> list[tuple[str, int]]:
        return [(text, int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d*)", path.name)]

    return sorted((path for path in folder.iterdir() if not path.name.startswith((".", "~$"))), key=in_order)


def _tables(files: list[Path]) -> Iterator[Table]:
    for path in files:
        if path.suffix.casefold() in _TABLE_ENDINGS and path.stat().st_size < _LARGEST_TABLE:
            with suppress(InputError):
                yield read_table(path)


def _layout(path: Path) -> tuple[int, str, tuple[str, ...]] | None:
    """Describes an export by a score, its format and its columns. Pressures score most, and then coordinates."""
    with suppress(InputError):
        export = open_export(path)
        export = export.by_probe or export
        words = find_words(export).keys()
        if not export.is_log and any(is_solution(export, column) for column in export.columns):
            worth = 2 * bool(words & {"pressure", "absolute_pressure"}) + ("x" in words)
            return worth, export.format, tuple(sorted(export.columns))
    return None


def _runs_in_files(files: list[Path]) -> list[_ExportedRun]:
    groups = defaultdict(list)
    layouts = {path: _layout(path) for path in files if not path.name.endswith(".cas.h5")}
    for path, layout in layouts.items():
        if layout:
            groups[layout].append(path)
    if not groups:
        return []
    best = groups[max(groups, key=lambda layout: (len(groups[layout]) > 1, layout[0], len(groups[layout])))]
    # A damaged export is a failed run. Leaving it out would hide that.
    patterns = {_pattern(path) for path in best}
    damaged = [path for path, layout in layouts.items() if not layout and _pattern(path) in patterns]
    return [_ExportedRun(_stem(path.name), (path,)) for path in files if path in (*best, *damaged)]


def _pattern(path: Path) -> str:
    return re.sub(r"\d+(\.\d+)?", "0", path.name)


def _stem(name: str) -> str:
    return re.sub(r"(\.[A-Za-z][A-Za-z0-9]{0,4})+$", "", name) or name


def _runs_in_subfolders(folders: list[Path]) -> list[_ExportedRun]:
    cases = [folder for folder in folders if (folder / CONTROL).is_file()]
    if any(map(_layout, cases)):
        return [_ExportedRun(case.name, (case,)) for case in cases]
    holders = defaultdict(list)
    for folder in folders:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and not path.name.endswith(".cas.h5"):
                holders[_file_key(path, folder)].append(path)
    shared = sorted((key for key in holders if len(holders[key]) > 1), key=lambda key: -len(holders[key]))
    worth = {}
    for key in shared[:_MOST_FILES_TRIED]:
        if layout := next(filter(None, map(_layout, holders[key][:3])), None):
            worth[key] = (layout[0], len(holders[key]))
    if not worth:
        return []
    best = max(worth, key=worth.__getitem__)
    # OpenFOAM writes the water's fraction to a file of its own.
    keys = [
        best,
        *filter(
            holders.__contains__, [re.sub(r"(?<=/)p$", "alpha.water", best)] if best.endswith("/p") else []
        ),
    ]
    paths = {folder: tuple(folder / key.replace("\0", folder.name) for key in keys) for folder in folders}
    patterns = {_pattern(folder) for folder in folders if paths[folder][0].is_file()}
    return [_ExportedRun(folder.name, paths[folder]) for folder in folders if _pattern(folder) in patterns]


def _file_key(path: Path, folder: Path) -> str:
    """Names a file in a run's folder, with a null character where it repeats the run's name."""
    name = path.relative_to(folder).as_posix()
    return (
        name
        if folder.name.isdecimal()
        else re.sub(rf"(?<![^\W_]){re.escape(folder.name)}(?![^\W_])", "\0", name)
    )


def _joined(table: Table, runs: list[_ExportedRun]) -> tuple[Table, list[_ExportedRun]] | None:
    """Pairs a table's rows with the runs, by a column of their names. A row without a run gets a missing export."""
    by_name = {normalise_name(run.name): run for run in runs}
    if any(table.path in run.exports for run in runs) or len(by_name) < len(runs):
        return None
    numbers = [re.findall(r"\d+", run.name) for run in runs]
    by_number = {str(int(found[0])): run for found, run in zip(numbers, runs, strict=True) if len(found) == 1}
    for index, column in enumerate(table.columns):
        keys = [
            normalise_name(_stem(cell.replace("\\", "/").rpartition("/")[2])) for cell in table.texts(index)
        ]
        is_counter = COUNTER.fullmatch(normalise_name(column)) and len(by_number) == len(runs)
        known = by_name | by_number if is_counter else by_name
        if len(set(keys)) == len(keys) and 2 * sum(key in known for key in keys) > max(len(keys), len(runs)):
            missing = replace(runs[0], exports=(table.path.parent / "missing",) * len(runs[0].exports))
            return table, [known.get(key, missing) for key in keys]
    return None


def _columns_of(table: Table) -> dict[str, Sequence[object]]:
    """Copies a table. Numbers are read first, since the copy cannot show that a comma is the decimal mark."""
    columns: dict[str, Sequence[object]] = {}
    for index, column in enumerate(table.columns):
        unit, cells = table.unit(index), table.texts(index)
        values = (
            table.numbers(index, missing_ok=True).tolist()
            if role_of(table, index) in ("numbers", "fixed")
            else []
        )
        header = f"{column} [{unit}]" if unit and not column.endswith((f"[{unit}]", f"({unit})")) else column
        columns[header] = [
            cell if math.isnan(value) else value for value, cell in zip(values, cells, strict=False)
        ] or cells
    return columns


def _inputs_in(names: list[str]) -> dict[str, Sequence[object]]:
    """Reads the inputs from names such as Q1200_ks0.5, where every name has the same ones."""
    found = [_NAMED_NUMBER.findall(name) for name in names]
    keys = [key for key, _ in found[0]]
    if len(set(keys)) < len(keys) or any([key for key, _ in pairs] != keys for pairs in found):
        return {}
    counters = [key for key in keys if COUNTER.fullmatch(key.casefold())]
    without_counters = (
        _NAMED_NUMBER.sub(lambda one: "" if one[1] in counters else one[0], name) for name in names
    )
    if any(map(_DOUBTFUL_NUMBER.search, without_counters)):
        return {}
    columns = {key: [float(pairs[place][1]) for pairs in found] for place, key in enumerate(keys)}
    return {
        key: values
        for key, values in columns.items()
        if key not in counters and len(set(values)) > 1 and not _counts_up(values)
    }


def _counts_up(values: list[float]) -> bool:
    return sorted(values) in (list(range(len(values))), list(range(1, len(values) + 1)))
