"""Counting, at each point of a wall, the samples in which that point fails."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from spillrisk.analysis.walls.fields import WallModel
from spillrisk.analysis.walls.sampling import FailingSample
from spillrisk.arrays import Floats
from spillrisk.expressions import Formula
from spillrisk.surrogates.fields.components import FieldFit
from spillrisk.uncertainty.calibration import TAIL

ERRORS = 2.0
"""The bounds of a point's pf take the field this many standard errors to either side."""
_AT_ONCE = 1 << 17

FieldAt = Callable[[slice], tuple[Floats, Floats, Floats]]
"""For some points, (samples, points) values: predicted, at their safest, and at their worst. NaN is dry.

A field that can fail at both ends gives its lower and its upper bound as the last two.
"""


def count_failures(
    margin: Formula, extremes: Sequence[str], field_at: FieldAt, points: int, sample: FailingSample
) -> tuple[Floats, Floats, Floats, Floats]:
    """Gives `pf`, `pf_low` and `pf_high` at each point, and the share of its pf that lies beyond the runs.

    The `margin` has the names of the field's `extremes`, for which each point's own value is put.
    """
    best = sample.counts[0]
    shifts = [{name: count.values[name] - best.values[name] for name in extremes} for count in sample.counts]
    sums, squares, beyond = np.zeros((3, points)), np.zeros((3, points)), np.zeros(points)
    of_data = np.zeros((4, points))

    def margin_of(row: int, field: Floats) -> Floats:
        own = {name: field + shift if shift.any() else field for name, shift in shifts[row].items()}
        return margin({**sample.counts[row].values, **own})

    for part in _parts(points, len(best.weights)):
        fields = field_at(part)
        margins = [margin_of(row, field) for row, field in enumerate(fields)]
        if len(extremes) == 2:
            margins[1] = np.maximum(margins[1], margin_of(1, fields[2]))
            margins[2] = np.fmin(margins[2], margin_of(2, fields[1]))
        for row, count in enumerate(sample.counts):
            fails = (margins[row] <= count.level + 1e-9 * abs(count.level)).astype(np.float64)
            sums[row, part], squares[row, part] = np.array([count.weights, count.weights**2]) @ fails
            if row == 0:
                beyond[part] = (count.weights * sample.beyond_runs) @ fails
            if row != 1 and sample.drawn_weights is not None:
                of_data[row : row + 2, part] = _over_data(fails, sample, 1 - TAIL if row else TAIL)
    # Each count is of a part of the failing samples, so it has a sampling error of its own.
    totals = np.array([count.weights.sum() for count in sample.counts])
    shares = np.minimum(sums / np.maximum(totals, 1e-300)[:, None], 1.0)
    errors = ERRORS * np.sqrt(squares * (1 - shares))
    unseen = 3 * float(np.sum(sample.counts[2].weights ** 2)) / max(totals[2], 1e-300)
    pf = np.minimum(sums[0], totals[0])
    low, high = np.clip(sums[1] - errors[1], 0.0, pf), np.maximum(sums[2] + np.maximum(errors[2], unseen), pf)
    if sample.drawn_weights is not None:
        low = low / _with_data(pf, low, of_data[0], of_data[1])
        high = np.maximum(high + sums[2] * (_with_data(sums[2], pf, of_data[3], of_data[2]) - 1), of_data[3])
    return pf, low, high + sample.unlocated, beyond / np.maximum(sums[0], 1e-300)


def _over_data(fails: Floats, sample: FailingSample, share: float) -> Floats:
    """Gives each point's pf by the best fit of the inputs, and a quantile of it over their alternatives."""
    assert sample.drawn_weights is not None
    found, active = np.zeros((2, fails.shape[1])), fails.any(axis=0)
    if active.any():
        drawn = fails[:, active].T @ sample.drawn_weights
        found[:, active] = sample.fitted_weights @ fails[:, active], np.quantile(drawn, share, axis=1)
    return found


def _with_data(larger: Floats, smaller: Floats, data_larger: Floats, data_smaller: Floats) -> Floats:
    """Gives the factor by which the data widen one end. The logarithms of two independent factors add as squares."""
    own, of_data = (
        np.clip(np.log(above + 1e-300) - np.log(below + 1e-300), 0.0, most)
        for above, below, most in ((larger, smaller, 3.0), (data_larger, data_smaller, 100.0))
    )
    return np.asarray(np.exp(np.hypot(own, of_data) - own))


def _parts(points: int, samples: int) -> list[slice]:
    step = max(_AT_ONCE // max(samples, 1), 32)
    return [slice(start, start + step) for start in range(0, points, step)]


class PredictedField:
    """A fitted field at the samples, moved so that its extremes are those that the limit state was answered on.

    Then a sample fails at some point exactly if it fails anywhere, and the map agrees with the answer.
    """

    def __init__(self, model: WallModel, x: Floats, extremes: Mapping[str, Floats]) -> None:
        # `extremes` holds each sample's lowest value as `min`, its highest as `max`, or both.
        self._model, self._ends = model, list(extremes)
        field = model.field
        self._scores, self._variances = field.scores(x), field.score_variances(x)
        self._wet = (model.wetness.scores(x), model.wetness.score_variances(x)) if model.wetness else None
        found = {end: self._extreme(1.0 if end == "min" else -1.0) for end in extremes}
        own = {end: field.undo(values) for end, (values, _) in found.items()}
        first = self._ends[0]
        self._own, self._wanted = own[first][:, None], extremes[first][:, None]
        self._stretch: Floats | None = None
        self._bounds = [extremes[end][:, None] if end in extremes else None for end in ("min", "max")]
        self._pinned = np.zeros_like(self._scores)
        if len(extremes) == 2:
            spans = [np.maximum(ends["max"] - ends["min"], 1e-300) for ends in (extremes, own)]
            self._stretch = np.minimum(spans[0] / spans[1], 1e3)[:, None]
        else:
            # The worst point is pinned, so only the error of a point's difference from it is left.
            self._pinned = field.shapes[:, found[first][1]].T

    def __call__(self, part: slice) -> tuple[Floats, Floats, Floats]:
        field = self._model.field.at(part)
        centre = field.fitted_scale(self._scores)
        error = _errors(field, self._variances, self._pinned)
        if self._ends == ["max"]:
            error *= -1
        values = [self._moved(field.undo(one)) for one in (centre + error, centre - error, centre)]
        for one, side in zip(values, (-1.0, 1.0, 0.0), strict=True):
            self._mask(one, part, 0.0 if self._stretch is not None else side)
        return values[2], values[0], values[1]

    def _moved(self, values: Floats) -> Floats:
        values -= self._own
        if self._stretch is not None:
            values *= self._stretch
        values += self._wanted
        for bound, clip in zip(self._bounds, (np.maximum, np.minimum), strict=True):
            if bound is not None:
                clip(values, bound, out=values)
        return values

    def _mask(self, values: Floats, part: slice, side: float) -> None:
        """Puts NaN where a point is dry. `side` is 1 to count it as wet if it may be, and -1 if it must be."""
        share = self._model.wet_share[part]
        if share.min() == 1:
            return
        dry = np.broadcast_to(share == 0, values.shape)
        if self._model.wetness and self._wet:
            wetness, (scores, variances) = self._model.wetness.at(part), self._wet
            level = wetness.fitted_scale(scores)
            if side:
                level += side * _errors(wetness, variances, np.zeros_like(scores))
            dry = dry | ((level < 0.5) & (share < 1))
        values[dry] = np.nan

    def _extreme(self, sign: float) -> tuple[Floats, np.typing.NDArray[np.intp]]:
        """Gives each sample's extreme over its wet points, on the scale of the fit, and the point that has it."""
        count, field = len(self._scores), self._model.field
        best, where = np.full(count, np.inf), np.zeros(count, np.intp)
        for part in _parts(len(field.mean), count):
            values = field.at(part).fitted_scale(self._scores)
            if sign < 0:
                values *= sign
            if self._model.wet_share[part].min() < 1:
                self._mask(values, part, 0.0)
                values[np.isnan(values)] = np.inf
            lowest = values.argmin(axis=1)
            found = values[np.arange(count), lowest]
            where = np.where(found < best, part.start + lowest, where)
            best = np.minimum(best, found)
        return sign * np.where(np.isfinite(best), best, np.nan), where


def _errors(field: FieldFit, variances: Floats, pinned: Floats) -> Floats:
    """Gives `ERRORS` standard errors of each point, from the scores and from what the components leave out."""
    own = np.sum(variances * pinned**2, axis=1, keepdims=True)
    left = ERRORS**2 * np.hstack([variances, -2 * variances * pinned, own, np.ones_like(own)])
    squares = left @ np.vstack([field.shapes**2, field.shapes, np.ones_like(field.rest), field.rest**2])
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))
