"""Gathering the runs' fields on one mesh, and fitting them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.harvest.moving_wall import MovingWall, moving_wall
from spillrisk.harvest.walls import Wall, is_kept, load_values, load_wall, mesh_name
from spillrisk.probability import Joint
from spillrisk.results.runs import Row, input_matrix
from spillrisk.results.wall_maps import walls_folder
from spillrisk.study.scenario import Scenario
from spillrisk.surrogates import Surrogate
from spillrisk.surrogates.fields.components import FieldFit, fit_field
from spillrisk.surrogates.fields.extreme import with_whole_field
from spillrisk.wording import listed

MOST_RUNS = 200
"""More runs than this add time and memory, and little to the map."""
_NEARLY_AS_FINE = 0.95
_WIDE_RATIO = 3.0
"""A positive field whose lowest value varies by more than this factor is also tried on the log scale."""


@dataclass(frozen=True, eq=False)
class FieldRuns:
    """One field in several runs, on the points of one wall."""

    wall: Wall
    rows: list[Row]
    values: Floats
    """(runs, points); NaN where a point lies in air."""
    far_shares: Floats
    """For each run, the share of the wall's points that lie well outside its own mesh."""
    moving: MovingWall | None = None
    """How the wall follows the inputs, if all the runs have its mesh."""
    shape: str = ""
    """In words, whose geometry `wall` has. Empty if all the runs have the same."""


@dataclass(frozen=True, eq=False)
class WallModel:
    """A field as a function of the inputs."""

    field: FieldFit
    wet_share: Floats
    wetness: FieldFit | None
    """1 in water and 0 in air; None if no point changes between the two."""


def rows_with_field(rows: Sequence[Row], field: str, out: Path) -> list[Row]:
    return [row for row in rows if field in row.fields and is_kept(walls_folder(out), row.fields[field])]


def gather_field(rows: Sequence[Row], field: str, out: Path, finest: Sequence[Row] = ()) -> FieldRuns:
    """Gathers a field on the mesh of one run. That run is one of `finest`, if any are given."""
    folder, finest = walls_folder(out), finest or rows
    meshes = {mesh_name(row.fields[field]): row.fields[field] for row in finest}
    names = [name for name in finest[0].inputs if all(name in row.inputs for row in finest)]
    x, chosen, moving, shape = input_matrix(finest, names), finest[0].fields[field], None, ""
    if len(meshes) > 1:
        inputs = dict(zip(names, x.T, strict=True))
        moving = moving_wall(lambda run: load_wall(folder, finest[run].fields[field]), len(finest), inputs)
    if len(meshes) > 1 and not moving:
        counts = {mesh: len(load_values(folder, name)) for mesh, name in meshes.items()}
        row = finest[_typical_run(x, np.array([counts[mesh_name(row.fields[field])] for row in finest]))]
        chosen = row.fields[field]
        shape = f"The runs' meshes differ. The map is drawn on that of run {row.run}{_at(row.inputs)}."
    wall = load_wall(folder, chosen)
    values, far_shares = np.empty((len(rows), len(wall))), np.zeros(len(rows))
    by_mesh: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        by_mesh.setdefault(mesh_name(row.fields[field]), []).append(index)
    for mesh, indices in by_mesh.items():
        own = wall if mesh == mesh_name(chosen) else load_wall(folder, rows[indices[0]].fields[field])
        remeshing = None
        if own is not wall and not (moving and mesh in meshes) and not _has_the_same_stations(own, wall):
            from spillrisk.harvest.remeshing import Remeshing

            remeshing = Remeshing(own.points, wall.points)
            far_shares[indices] = remeshing.far_share
        for index in indices:
            read = load_values(folder, rows[index].fields[field])
            values[index] = remeshing(read) if remeshing else read
    values[~np.isfinite(values)] = np.nan
    return FieldRuns(wall, list(rows), values, far_shares, moving, shape)


def on_nominal_shape(runs: FieldRuns, joint: Joint, chosen: Mapping[str, float]) -> FieldRuns:
    """Moves a wall that follows the inputs to its place at their medians, and at the chosen design."""
    if not runs.moving or not runs.moving.inputs:
        return runs
    medians = dict(
        zip(joint.names, joint.to_physical(np.zeros((1, len(joint.names))))[0].tolist(), strict=True)
    )
    medians |= chosen
    at = "their medians" if chosen.keys().isdisjoint(runs.moving.inputs) else "the chosen design"
    nominal = {name: medians.get(name, float(np.median(x))) for name, x in runs.moving.inputs.items()}
    shape = f"The wall moves with the inputs. The map is drawn on its shape at {at}{_at(nominal)}."
    return replace(runs, wall=runs.moving.at(nominal), shape=shape)


def _typical_run(x: Floats, counts: Floats) -> int:
    """Gives the run nearest to the middle of the inputs, among those whose meshes have the most points or nearly."""
    distances = np.linalg.norm((x - np.median(x, axis=0)) / np.maximum(x.std(axis=0), 1e-300), axis=1)
    return int(np.where(counts >= _NEARLY_AS_FINE * counts.max(), distances, np.inf).argmin())


def _at(inputs: Mapping[str, float]) -> str:
    return f" ({listed([f'{name} = {value:.5g}' for name, value in inputs.items()], 4)})" if inputs else ""


def _has_the_same_stations(one: Wall, other: Wall) -> bool:
    # Named points stay the same points when the geometry moves them.
    return len(np.unique(one.labels)) == len(one) and np.array_equal(one.labels, other.labels)


def fit_wall(
    runs: FieldRuns,
    names: Sequence[str],
    signs: Sequence[float],
    finest: str = "",
    earlier: FieldFit | None = None,
) -> WallModel:
    """Fits a wall. `signs` hold 1 if the lowest values matter and -1 if the highest do.

    With levels, the level with the most runs is fitted, and the runs of level `finest` correct its mean.
    `earlier` is the fit that the surrogate of the worst value holds, which need not be made again.
    """
    levels = np.array([row.level for row in runs.rows])
    fitted = levels == Counter(levels.tolist()).most_common(1)[0][0]
    x, wet = input_matrix(runs.rows, names), ~np.isnan(runs.values)
    values = _filled(runs.values, wet, signs[0])
    field = _best_fit(x[fitted], values[fitted], names, signs, earlier)
    scaled = np.log(values) if field.is_log else values
    if (finer := (levels == finest) & ~fitted).any():
        errors = scaled[finer] - field.fitted_scale(field.scores(x[finer]))
        # The answer already holds the correction of the worst value, so only the shape's is needed.
        errors -= np.take_along_axis(errors, (signs[0] * scaled[finer]).argmin(axis=1)[:, None], axis=1)
        # A single finer run shows how large the correction is, but not how much it varies.
        spread = errors.std(axis=0, ddof=1) if len(errors) > 1 else np.abs(errors[0])
        field = replace(field, mean=field.mean + errors.mean(axis=0), rest=np.hypot(field.rest, spread))
    changes = (wet.any(axis=0) & ~wet.all(axis=0)).any()
    wetness = fit_field(x[fitted], wet[fitted].astype(float), names) if changes else None
    return WallModel(field, wet.mean(axis=0), wetness)


def _best_fit(
    x: Floats, values: Floats, names: Sequence[str], signs: Sequence[float], earlier: FieldFit | None
) -> FieldFit:
    """Fits on the linear scale, or on the log scale if that predicts the critical points of unseen runs better."""

    def fit(is_log: bool) -> FieldFit:
        scaled = np.log(values) if is_log else values
        weights = np.max([_relevance(sign * scaled) for sign in signs], axis=0)
        return fit_field(x, values, names, weights=weights, is_log=is_log, earlier=earlier)

    if earlier:
        return fit(earlier.is_log)
    lowest, linear = values.min(axis=1), fit(is_log=False)
    if list(signs) != [1] or not linear.krigings or not 0 < _WIDE_RATIO * lowest.min() < lowest.max():
        return linear
    critical = np.flatnonzero(lowest <= np.median(lowest))
    points = np.unique(values[critical].argmin(axis=1))

    def error(field: FieldFit) -> float:
        left_out = field.undo(field.at(points).fitted_scale(field.left_out_scores()[critical]))
        return float(np.sum((left_out - values[np.ix_(critical, points)]) ** 2))

    return min(linear, fit(is_log=True), key=error)


def _filled(values: Floats, wet: np.typing.NDArray[np.bool_], sign: float) -> Floats:
    # A dry point is put at its usual distance from the run's worst value, so that it bends no component.
    if wet.all():
        return values
    worst = sign * np.fmin.reduce(sign * values, axis=1)[:, None]
    gaps = np.where(wet, values - worst, 0.0)
    usual = gaps.sum(axis=0) / np.maximum(wet.sum(axis=0), 1)
    usual[~wet.any(axis=0)] = sign * np.abs(usual).max()
    return np.where(wet, values, worst + usual)


def _relevance(values: Floats) -> Floats:
    # Points that vary far more than the lowest value does, such as those in slow water, count less.
    scale = 3 * float(values.min(axis=1).std())
    return scale / np.maximum(values.std(axis=0), scale) if scale else np.ones(values.shape[1])


def with_field(
    scenario: Scenario, response: str, plain: Surrogate, done: Sequence[Row], out: Path | None
) -> Surrogate:
    """Gives the surrogate of a response. For a field's extreme it draws on the whole field, where that helps.

    A design in rounds, levels and a surrogate method that the study names all keep their own fit.
    """
    field = scenario.entry_of[response]
    if (
        out is None
        or field not in scenario.readings
        or not scenario.readings[field].field
        or scenario.surrogate_method(response) != "auto"
        or scenario.in_rounds
        or scenario.levels
        or not len(rows_with_field(done, field, out)) == len(done) == len(plain.runs) <= MOST_RUNS
        or plain.runs.distinct()[0] is not plain.runs
    ):
        return plain
    sign = 1.0 if scenario.readings[field].extremes(field)[response] == "min" else -1.0
    runs = gather_field(done, field, out)
    worst_points = np.nan_to_num(sign * runs.values, nan=np.inf).argmin(axis=1)
    always_wet = np.asarray(~np.isnan(runs.values).any(axis=0))
    # At a single point the plain fit has no kink to miss. A point that falls dry is no smooth function.
    if len(set(worst_points.tolist())) == 1 or not always_wet[worst_points].all():
        return plain
    model = fit_wall(replace(runs, values=runs.values[:, always_wet]), plain.names, [sign])
    return with_whole_field(plain, model.field, sign, scenario.study.seed)
