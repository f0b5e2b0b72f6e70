"""Drafting a study for a table of finished runs."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from spillrisk.drafting import MARK
from spillrisk.drafting.draft import Draft, comment, entry
from spillrisk.drafting.responses import add_responses, first_readable
from spillrisk.drafting.text import path_from, quoted
from spillrisk.errors import InputError
from spillrisk.exports import open_export
from spillrisk.exports.vocabulary import find_words
from spillrisk.harvest.spec import INPUTS
from spillrisk.study.model_kinds.tables import listed_exports
from spillrisk.study.schema import MAX_SCENARIOS
from spillrisk.study.sections.design import MAX_RUNS
from spillrisk.study.sections.levels import LEVEL_COLUMN
from spillrisk.tables import Table, normalise_name, read_table
from spillrisk.tables.names import matching
from spillrisk.tables.roles import COUNTER, REPLICATE, groups_in, role_of
from spillrisk.wording import counted, listed

# These keep a study under 45 lines.
_MOST_COLUMNS = 22
_MOST_BESIDE_EXPORTS = 12
_RESULT = re.compile(
    r"sigma|\u03c3|cavitation|stress|displacement|damage|uplift|response|result|output|obj_fn|nln_\w+_con"
    r"|(?:^|_)(?:p_?)?(?:min|max|peak|minimum|maximum)(?:_?p)?(?:$|_)|^(?:wall_|floor_)?pressure"
)
_INPUT = re.compile(
    r"(?:^|_)(?:cr|crit|critical|limit|in|inlet|outlet|atm|vapou?r|q|discharge|flow|inflow|level|head)(?:$|_)"
)
_SCENARIOS = re.compile(r"scenario|layout|variant|alternative|option|design|geometry|config\w*|case")
_ONE_EXPORT = "Give the folder that holds the exports of all the runs"


def draft_table(draft: Draft, path: Path) -> None:
    _refuse_export(path)
    table = read_table(path)
    if len(table) > MAX_RUNS:
        raise InputError(
            f"With {len(table):,} rows it is too long for a table of runs", cure=_ONE_EXPORT, file=path
        )
    if table.has("export"):
        draft_listed_exports(draft, table, path_from(draft.folder, path))
        return
    draft.subject = f"the {counted(len(table), 'run')} in {path.name}"
    varying = _columns(table, "numbers")
    if len(varying) > 2 and _counts_rows(table, varying[0]):
        draft.notes.append(f"Not used, since it counts the rows: {table.columns[varying.pop(0)]}.")
    if len(varying) < 2:
        cure = "Give a row for each run, with a column for each input and each result"
        raise InputError("It has fewer than two columns of numbers that vary", cure=cure, file=path)
    results = _results_of_design(table, varying) or [
        index for index in varying if _is_result(_title(table, index))
    ]
    if not 0 < len(results) < len(varying):
        results = varying[-1:]
    inputs = [index for index in varying if index not in results][: _MOST_COLUMNS - 1]
    results = results[: _MOST_COLUMNS - len(inputs)]
    draft.model += [entry("kind", "table"), entry("file", quoted(path_from(draft.folder, path)))]
    _add_inputs(draft, table, inputs, [index for index in varying if index not in (*inputs, *results)])
    draft.responses.append(comment("The table does not say which columns are results. Check this choice."))
    for index in results:
        column, unit = _title(table, index), table.unit(index)
        draft.add_response(column, _range(table, index), column=quoted(column), unit=unit and quoted(unit))
    draft.notes.append(
        f"Taken as inputs: {listed([_title(table, index) for index in inputs], 12)}. "
        f"Taken as results: {listed([_title(table, index) for index in results], 12)}."
    )


def draft_listed_exports(draft: Draft, table: Table, file: str, unstated_unit: str = "") -> None:
    """Drafts the study of a table with a column `export`. `file` is its path from the study's folder."""
    draft.subject = f"the exports of {counted(len(table), 'run')}"
    draft.model += [entry("kind", "exports"), entry("file", quoted(file), "A row for each run")]
    varying = _columns(table, "numbers")
    if not varying:
        draft.variables.append(comment(f"Add a column to {file} for each input, and name it here."))
    _add_inputs(draft, table, varying[:_MOST_BESIDE_EXPORTS], varying[_MOST_BESIDE_EXPORTS:], unstated_unit)
    for index in _columns(table, "fixed"):
        if (name := normalise_name(table.columns[index])) in INPUTS:
            value = float(np.fmax.reduce(table.numbers(index, missing_ok=True)))
            if np.isfinite(value):
                draft.add_constant(draft.names.new(name), value, table.unit(index), "The same in every run")
    add_responses(draft, first_readable([paths[0] for paths in listed_exports(table) if paths], table.path))


def _refuse_export(path: Path) -> None:
    try:
        export = open_export(path)
    except InputError:
        return
    has_places = export.by_probe or find_words(export).keys() & {"x", "time", "step", "distance"}
    if export.format != "CSV" and has_places:
        raise InputError(f"It is the export of one run ({export.format})", cure=_ONE_EXPORT, file=path)


def _columns(table: Table, role: str) -> list[int]:
    """Gives the positions of the columns of one role. Of two with one name and content, the first counts."""
    found = [index for index in range(len(table.columns)) if role_of(table, index) == role]
    return list(dict.fromkeys(table.index(table.columns[index]) for index in found))


def _title(table: Table, index: int) -> str:
    """Gives the column's name. For Workbench's `P1` it is the parameter's name, if that means no other column."""
    column = table.columns[index]
    names = [name for name, own in table.other_names.items() if own == column]
    return next((name for name in reversed(names) if not matching(name, table.columns)), column)


def _counts_rows(table: Table, index: int) -> bool:
    if index or len(table) < 10 or table.unit(index) or _INPUT.search(normalise_name(table.columns[index])):
        return False
    return any(table.texts(index) == [str(row + first) for row in range(len(table))] for first in (0, 1))


def _replicates(table: Table) -> int:
    """Tells how often a column such as `Replicate` says that the design was repeated."""
    found = [index for index, name in enumerate(table.columns) if REPLICATE.fullmatch(normalise_name(name))]
    return len(groups_in(table, found[0])) if found else 1


def _results_of_design(table: Table, varying: list[int]) -> list[int]:
    """Finds the results of a designed table. Its first columns have a few levels, and tell the points apart."""
    replicates = _replicates(table)
    for most in (9, len(table) // 2) if replicates > 1 else (9,):
        few = [
            len(set(table.texts(index))) <= min(most, len(table) // 2)
            and not _is_result(_title(table, index))
            for index in varying
        ]
        factors = varying[: [*few, False].index(False)]
        points = Counter(zip(*map(table.texts, factors), strict=True))
        is_repeated = len(points) >= 8 and 2 <= min(points.values()) <= max(points.values()) <= 4
        if len(factors) + replicates > 2 and (is_repeated or replicates * len(points) >= 0.6 * len(table)):
            return varying[len(factors) :]
    return []


def _is_result(column: str) -> bool:
    name = normalise_name(column)
    return bool(_RESULT.search(name)) and not _INPUT.search(name)


def _range(table: Table, index: int) -> str:
    values = table.numbers(index, missing_ok=True)
    if np.isnan(values).all():
        table.numbers(index)  # Raises the error that names the first cell.
    return f"The runs cover {np.fmin.reduce(values):.6g} to {np.fmax.reduce(values):.6g}"


def _add_inputs(
    draft: Draft, table: Table, inputs: list[int], left_out: list[int], unstated_unit: str = ""
) -> None:
    for index in inputs:
        column = _title(table, index)
        draft.add_variable(column, table.unit(index) or unstated_unit, _range(table, index), column)
    if left_out:
        names = listed([table.columns[index] for index in left_out], 12)
        draft.variables.append(comment(f"Not listed, to keep this file short: {names}"))
        draft.notes.append(f"These columns vary too, but are not in the study yet: {names}.")
    unused = [table.columns[index] for role in ("labels", "fixed") for index in _columns(table, role)]
    if unused := [name for name in unused if not name.casefold().startswith(("export", *INPUTS))]:
        draft.notes.append(f"Not used, since they only label the runs or never change: {listed(unused, 12)}.")
    _add_groups(draft, table)


def _add_groups(draft: Draft, table: Table) -> None:
    """Makes scenarios of a column that clearly names them, and asks about any other column of groups."""
    groups = {table.columns[index]: groups_in(table, index) for index in _columns(table, "groups")}
    if _replicates(table) > 1:  # then a counter that repeats numbers the points
        groups = {
            column: names for column, names in groups.items() if not COUNTER.fullmatch(normalise_name(column))
        }
    for column in [column for column in groups if normalise_name(column) == LEVEL_COLUMN]:
        draft.settings.append(
            entry("levels", MARK, f"The column '{column}' has {listed(groups.pop(column))}")
        )
    if not groups:
        return
    (column, names), *others = groups.items()
    are_labels = len(names) <= MAX_SCENARIOS and all(
        len(name) <= 100 and name.isprintable() for name in names
    )
    if not others and are_labels and _SCENARIOS.fullmatch(normalise_name(column)):
        scenarios = ", ".join(f"{quoted(name)}: {{}}" for name in names)
        draft.settings.append(entry("scenarios", f"{{{scenarios}}}", f"From the column '{column}'"))
    else:
        remark = "; ".join(f"'{column}' has {listed(names)}" for column, names in groups.items())
        draft.settings.append(entry("scenarios", MARK, f"The column {remark}"))
