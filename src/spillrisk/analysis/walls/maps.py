"""Making the map of each limit state that rests on a field."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from spillrisk.analysis.walls.fields import (
    MOST_RUNS,
    FieldRuns,
    WallModel,
    fit_wall,
    gather_field,
    on_nominal_shape,
    rows_with_field,
)
from spillrisk.analysis.walls.pointwise import FieldAt, PredictedField, count_failures
from spillrisk.analysis.walls.sampling import FailingSample, failing_sample
from spillrisk.arrays import Floats
from spillrisk.findings import Finding
from spillrisk.harvest.walls import Wall, keep_field
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.wall_maps import MAP_ARRAYS, MapValues, WallMap
from spillrisk.study.readings import ends_of, field_of
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of
from spillrisk.surrogates.fields.extreme import FieldExtreme
from spillrisk.surrogates.named_inputs import columns_of
from spillrisk.threads import one_thread
from spillrisk.uncertainty.answering import Answer
from spillrisk.uncertainty.calibration import MOSTLY_OUTSIDE
from spillrisk.wording import counted, listed

RISK_SHARE = 0.1
"""Without a tolerable pf, a point is at risk from this share of the highest pf of any point."""
FAR_SHARE = 0.05
"""A run's mesh is another wall if more than this share of the map's points lie well outside it."""
_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_VALUES = 1000, 6000, 200_000_000


@one_thread()
def mappers_of(
    fitted: FittedScenario, answered: Sequence[str], out: Path
) -> tuple[dict[str, Callable[[Answer], WallMap]], list[Finding]]:
    """Fits each field once for all its limit states. The maps' arrays are written under `out`."""
    scenario, findings = fitted.scenario, list[Finding]()
    mappers: dict[str, Callable[[Answer], WallMap]] = {}
    for field in (name for name, reading in scenario.readings.items() if reading.field):
        names = [name for name in answered if ends_of(scenario, name, field)]
        runs, model = _fitted_wall(fitted, field, out) if names and scenario.has_runs else (None, None)
        if names and scenario.has_runs:
            findings += _findings(fitted, field, runs, model)
        if runs or not scenario.has_runs:
            mappers |= dict.fromkeys(names, partial(_map, fitted, runs, model, out))
    return mappers, findings


def _fitted_wall(
    fitted: FittedScenario, field: str, out: Path
) -> tuple[FieldRuns, WallModel] | tuple[None, None]:
    scenario = fitted.scenario
    rows = rows_with_field(fitted.runs.having("done"), field, out)
    if not rows:
        return None, None
    levels = [level for level in scenario.study.levels if any(row.level == level for row in rows)] or [""]
    finest = [row for row in rows if row.level == levels[-1]][:MOST_RUNS]
    rows = finest + [row for row in rows if row.level != levels[-1]][:MOST_RUNS]
    gathered = gather_field(rows, field, out, finest)
    runs = on_nominal_shape(gathered, fitted.plan.inputs.joint(), scenario.chosen or {})
    signs = [1.0 if end == "min" else -1.0 for end in scenario.readings[field].extremes(field).values()]
    shape = fitted.surrogates[field].shape if len(signs) == 1 and field in fitted.surrogates else None
    earlier = shape.field if isinstance(shape, FieldExtreme) and not np.isnan(runs.values).any() else None
    return runs, fit_wall(runs, fitted.plan.variables, signs, levels[-1], earlier)


@one_thread()
def _map(
    fitted: FittedScenario, runs: FieldRuns | None, model: WallModel | None, out: Path, found: Answer
) -> WallMap:
    scenario, name, anywhere = fitted.scenario, found.question.name, found.estimate
    field = field_of(scenario, name) or ""
    most = int(np.clip(_MOST_VALUES // (len(runs.wall) if runs else 1), _FEWEST_SAMPLES, _MOST_SAMPLES))
    sample = failing_sample(found, most, None if runs else scenario.study.reliability.budget)
    ends = ends_of(scenario, name, field)
    named = {end: key for key, end in scenario.readings[field].extremes(field).items() if end in ends}
    field_at: FieldAt
    if runs and model:
        extremes: dict[str, Floats] = {end: np.asarray(sample.inputs[named[end]]) for end in ends}
        wall, wet_share = runs.wall, model.wet_share
        field_at = PredictedField(model, columns_of(sample.inputs, fitted.plan.variables), extremes)
    else:
        wall, exact = _modelled_field(scenario, field, sample)
        wet_share = np.isfinite(exact).mean(axis=0)
        field_at = lambda part: (exact[:, part],) * 3  # noqa: E731
    counts = count_failures(
        found.question.condition.margin, list(named.values()), field_at, len(wall), sample
    )
    pf, low, high, beyond = (np.where(wet_share > 0, count, 0.0) for count in counts)
    low, high = np.minimum(low, anywhere.low or 0.0), np.minimum(high, anywhere.high or 0.0)
    values = MapValues(pf, low, np.maximum(high, pf), wet_share, beyond)
    summary = _summary(scenario, name, wall, values, anywhere.pf or 0.0, out)
    return (
        replace(summary, runs=len(runs.rows), components=len(model.field.shapes), shape=runs.shape)
        if runs and model
        else summary
    )


def _modelled_field(scenario: Scenario, field: str, sample: FailingSample) -> tuple[Wall, Floats]:
    """Gives the wall of a built-in model that is called without a design, and its (samples, points) values."""
    from spillrisk.harvest.batch import answers_on
    from spillrisk.harvest.spec import in_order_of_need
    from spillrisk.runs.built_in_model import model_output

    inputs, fields = sample.inputs, usage_of(scenario).fields
    assert fields is not None
    physical = {name: binding(inputs) for name, binding in usage_of(scenario).harvest_inputs.items()}
    readings = in_order_of_need(scenario.readings, [field])
    answer = answers_on(model_output(scenario, inputs), readings, fields, physical, inputs)[field]
    assert answer.wall is not None
    return answer.wall, np.broadcast_to(answer.values, (len(sample.fitted_weights), len(answer.wall)))


def _summary(
    scenario: Scenario, name: str, wall: Wall, values: MapValues, anywhere: float, out: Path
) -> WallMap:
    from spillrisk.analysis.walls.hot_spots import hot_spots
    from spillrisk.harvest.wall_geometry import is_line, sizes_of

    on_line = is_line(wall.points)
    sizes = sizes_of(wall, on_line)
    level = scenario.study.limit_states[name].tolerable or RISK_SHARE * float(
        values.pf.max() or values.pf_high.max()
    )
    # Far under the level of risk, no decision rests on a point's exact pf.
    is_guessed = (values.beyond_runs > MOSTLY_OUTSIDE) & (values.pf_high >= RISK_SHARE * level)
    values = values._replace(beyond_runs=is_guessed.astype(float))
    at_risk = [float(sizes[(one >= level) & (one > 0)].sum()) for one in values[:3]]
    return WallMap(
        field_of(scenario, name) or "",
        keep_field(out / MAP_ARRAYS, wall, np.array(values)),
        on_line,
        float(sizes.sum()),
        not on_line and not len(wall.areas),
        level,
        (at_risk[0], at_risk[1], at_risk[2]),
        float(sizes @ values.pf) / anywhere if anywhere else 0.0,
        hot_spots(wall, values, sizes, level, on_line),
        beyond_runs=int(is_guessed.sum()),
    )


def _findings(
    fitted: FittedScenario, field: str, runs: FieldRuns | None, model: WallModel | None
) -> Iterator[Finding]:
    done = fitted.runs.having("done")
    if not runs or not model:
        message = "No finished run has values for the whole wall, so there is no map. Add the runs' exports."
        yield Finding("warning", "no_map", field, message)
        return
    if len(runs.rows) < min(len(done), MOST_RUNS):
        message = (
            f"Only {len(runs.rows)} of the {len(done)} runs have values for the whole wall. The map is made from "
            "those, and the chance of failing anywhere from all. Add the other runs' exports."
        )
        yield Finding("info", "map_from_some_runs", field, message)
    if far := [row.run for row, share in zip(runs.rows, runs.far_shares, strict=True) if share > FAR_SHARE]:
        message = (
            f"Up to {100 * runs.far_shares.max():.0f} % of the wall lies outside the exported points of "
            f"{counted(len(far), 'run')} ({listed(far, 3)}), and took the values of the nearest points. Check that "
            "these exports are whole, and of the same wall in the same coordinates."
        )
        yield Finding("warning", "meshes_differ", field, message)
    if sometimes := int(np.sum((model.wet_share > 0) & (model.wet_share < 1))):
        message = (
            f"{sometimes:,} of the {len(runs.wall):,} points lie in air, or have no value, in some runs. Such a "
            "point fails only where the inputs put it under water. The map gives its share of wet runs as wet_share."
        )
        yield Finding("info", "partly_dry", field, message)
