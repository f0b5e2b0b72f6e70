"""`spillrisk compare`: print the errors of computed values against measured ones."""

import math
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.cli.terminal import print_table
from spillrisk.comparison.measures import Errors, bias_and_scatter, errors_of
from spillrisk.comparison.meshes import HIGHEST_ORDER, SMALLEST_RATIO, grid_convergence
from spillrisk.comparison.pairing import PairedColumns, columns_of, computed_at
from spillrisk.errors import InputError
from spillrisk.tables import Table, read_table
from spillrisk.tables.quantities import measurements
from spillrisk.wording import counted, listed


def main(options: Namespace) -> int:
    sizes = _checked_sizes(options.cell_sizes or [], len(options.computed))
    tables, measured = [read_table(path) for path in options.computed], read_table(options.measured)
    columns = columns_of(
        tables, measured, [name.strip() for name in options.on.split(",")] if options.on else ()
    )
    computed = {
        name: np.array([computed_at(table, measured, columns, name) for table in tables])
        for name in columns.quantities
    }
    rows, notes, entries = [], [_pairing_note(columns)], []
    judged = tables[int(np.argmin(sizes)) if sizes else -1]
    for name, by_table in computed.items():
        observed = measurements(measured, name)
        for table, values in zip(tables, by_table, strict=True):
            _check_some_pair(table, columns, name, values + observed)
            errors = errors_of(values, observed)
            figures = map(_figure, (errors.maer, errors.nrmse, errors.delta))
            rows.append([name, str(table.path), str(errors.points), *figures])
            notes += _data_notes(table, measured, name, values, observed)
            if table is judged:
                notes.append(_bias_note(name, errors, measured.unit(name)))
                entries.append(_model_error_entry(name, errors, measured.unit(name)))
    print_table(["quantity", "computed", "points", "MAER %", "NRMSE %", "Delta %"], rows)
    if len(sizes) >= 3:
        notes += _print_convergence(sizes, computed)
    elif len(tables) > 1:
        notes.append("A grid convergence index needs three meshes and their --cell-sizes.")
    print("", *dict.fromkeys(notes), sep="\n")
    source = f", from {judged.path}" if len(tables) > 1 else ""
    print(
        f"\nTo correct pf for the bias and put the scatter into its interval, add to the response in the study{source}:"
    )
    print(*entries, sep="\n")
    return 0


def _checked_sizes(sizes: Sequence[float], files: int) -> Sequence[float]:
    if sizes and len(sizes) != files:
        problem = f"--cell-sizes gives {counted(len(sizes), 'size')} for {counted(files, 'computed file')}"
        raise InputError(problem, cure="Give one for each, in the same order")
    if sizes and (
        len(set(sizes)) < files or not all(0 < size <= 1e6 * min(sizes) < math.inf for size in sizes)
    ):
        raise InputError(
            "--cell-sizes must be above zero and differ", cure="Give each mesh's typical cell length"
        )
    return sizes


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.4g}"


def _in_units(errors: Errors) -> tuple[Floats, str]:
    """Gives the differences in percent where that has a meaning, with the sign to write after each."""
    relative = errors.relative_differences
    return (errors.differences, "") if relative is None else (relative, " %")


def _rounded(value: float, digits: int = 2) -> str:
    return np.format_float_positional(value, precision=digits, fractional=False, trim="-")


def _model_error_entry(name: str, errors: Errors, unit: str) -> str:
    differences, percent = _in_units(errors)
    remark = name if percent else f"{name}, in {unit or 'the unit of the tables'}"
    if errors.points == 1:
        return f"  model_error: {_rounded(abs(differences[0]))}{percent}    # {remark}"
    bias, scatter = bias_and_scatter(differences)
    return f"  model_error: {{bias: {_rounded(bias, 3)}{percent}, std: {_rounded(scatter)}{percent}}}    # {remark}"


def _bias_note(name: str, errors: Errors, unit: str) -> str:
    if errors.points == 1:
        return f"One measured {name} cannot tell a bias from scatter, so its whole error counts as unknown."
    differences, percent = _in_units(errors)
    bias, scatter = bias_and_scatter(differences)
    after = percent or f" {unit}".rstrip()
    return (
        f"The measured {name} is on average {_rounded(abs(bias), 3)}{after} {'below' if bias < 0 else 'above'} the "
        f"computed one. After that correction, the scatter is {_rounded(scatter)}{after}."
    )


def _pairing_note(columns: PairedColumns) -> str:
    if not columns.keys:
        return "Rows are paired in order; --on names a column to pair them by."
    how = ", interpolating the results" if columns.along else ""
    return f"Rows are paired by {listed(columns.keys)}{how}."


def _check_some_pair(table: Table, columns: PairedColumns, name: str, sums: Floats) -> None:
    if np.isnan(sums).all():
        raise InputError(
            f"It has no value of '{name}' at any measured point",
            cure=f"Check {listed(columns.keys or [name])} and the units in both tables; --on x interpolates along x",
            file=table.path,
        )


def _data_notes(table: Table, measured: Table, name: str, values: Floats, observed: Floats) -> Iterator[str]:
    if lines := [
        str(measured.line(int(row))) for row in np.flatnonzero(np.isnan(values) & ~np.isnan(observed))
    ]:
        yield f"{table.path} has no {name} for {measured.path.name}, line {listed(lines)}; left out."
    if bool(table.unit(name)) != bool(measured.unit(name)):
        yield f"{(measured if table.unit(name) else table).path} states no unit for {name}, so it is taken as SI."
    if zeros := errors_of(values, observed).zeros:
        yield f"MAER of {name} leaves out {counted(zeros, 'point')} measured as zero."
    if np.nanmin(observed) < 0 < np.nanmax(observed):
        yield f"The measured {name} changes sign, so its small mean inflates NRMSE and Delta."


def _print_convergence(sizes: Sequence[float], computed: Mapping[str, Floats]) -> list[str]:
    finest = np.argsort(sizes)[:3]
    used, rows = [sizes[index] for index in finest], []
    notes = [f"GCI is the error band of the finest of the meshes {listed([f'{size:g}' for size in used])}."]
    if min(used[1] / used[0], used[2] / used[1]) < SMALLEST_RATIO:
        notes.append(
            f"The cell sizes differ by less than a factor of {SMALLEST_RATIO}, so the GCI is unreliable."
        )
    for name, values in computed.items():
        grid = grid_convergence(used, values[finest])
        counts = map(str, (grid.converging, grid.oscillating, grid.diverging))
        rows.append([name, *map(_figure, (grid.order, grid.index, grid.worst)), *counts])
        if grid.index is None:
            notes.append(f"{name} has no GCI: it does not converge at most points. Refine the mesh further.")
        elif (grid.order or 0) > HIGHEST_ORDER + 0.005:
            notes.append(
                f"The GCI of {name} takes the order as {HIGHEST_ORDER:g}, the most that schemes give."
            )
    print()
    print_table(["quantity", "order", "GCI %", "widest band", "converging", "oscillating", "diverging"], rows)
    return notes
