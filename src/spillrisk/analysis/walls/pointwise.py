"""Counts, at each point of a wall, the samples in which that point fails."""

from collections.abc import Callable, Mapping

import numpy as np

from spillrisk.analysis.walls.fields import WallModel
from spillrisk.analysis.walls.sampling import FailingSample
from spillrisk.arrays import Floats, Values
from spillrisk.expressions import Formula
from spillrisk.surrogates.fields.components import FieldFit

ERRORS = 2.0
"""The bounds of a point's pf take the field this many standard errors to either side."""
_AT_ONCE = 1 << 17

FieldAt = Callable[[slice], tuple[Floats, Floats, Floats]]
"""For some points, (samples, points) values: predicted, at their safest, and at their worst. NaN is dry.

A field that can fail at both ends gives its lower and its upper bound as the last two.
"""


def count_failures(
    margin: Formula,
    field: str,
    known: Values,
    field_at: FieldAt,
    points: int,
    sample: FailingSample,
    *,
    both_ends: bool,
) -> tuple[Floats, Floats, Floats]:
    """`pf`, `pf_low` and `pf_high` at each point. `known` has all of the margin's names but the field."""
    columns = {name: np.reshape(known[name], (-1, 1)) for name in margin.names & known.keys() - {field}}
    sums, squares = np.zeros((3, points)), np.zeros((3, points))
    for part in _parts(points, sample.weights.shape[1]):
        margins = [margin({**columns, field: values}) for values in field_at(part)]
        if both_ends:
            margins[1:] = np.maximum(margins[1], margins[2]), np.fmin(margins[1], margins[2])
        for row, (weights, level) in enumerate(zip(sample.weights, sample.levels, strict=True)):
            fails = (margins[row] <= level + 1e-9 * abs(level)).astype(np.float64)
            sums[row, part], squares[row, part] = np.array([weights, weights**2]) @ fails
    # Each count is of a part of the failing samples, so it has a sampling error of its own.
    totals = sample.weights.sum(axis=1)
    shares = np.minimum(sums / np.maximum(totals, 1e-300)[:, None], 1.0)
    errors = ERRORS * np.sqrt(squares * (1 - shares))
    unseen = 3 * float(np.sum(sample.weights[2] ** 2)) / max(totals[2], 1e-300)
    high = np.minimum(sums[2] + np.maximum(errors[2], unseen), totals[2])
    pf = np.minimum(sums[0], totals[0])
    return pf, np.clip(sums[1] - errors[1], 0.0, pf), np.maximum(high, pf)


def _parts(points: int, samples: int) -> list[slice]:
    step = max(_AT_ONCE // max(samples, 1), 32)
    return [slice(start, start + step) for start in range(0, points, step)]


class PredictedField:
    """A fitted field at the samples, moved so that its extremes are those that the limit state was answered on.

    Then a sample fails at some point exactly if it fails anywhere, and the map agrees with the answer.
    """

    def __init__(self, model: WallModel, x: Floats, extremes: Mapping[str, Floats]) -> None:
        """`extremes` holds each sample's lowest value as `min`, its highest as `max`, or both."""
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
        """Put NaN where a point is dry. `side` is 1 to count it as wet if it may be, and -1 if it must be."""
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
        """Each sample's extreme over its wet points, on the scale of the fit, and the point that has it."""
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
    """`ERRORS` standard errors of each point, from the scores and from what the components leave out."""
    own = np.sum(variances * pinned**2, axis=1, keepdims=True)
    left = ERRORS**2 * np.hstack([variances, -2 * variances * pinned, own, np.ones_like(own)])
    squares = left @ np.vstack([field.shapes**2, field.shapes, np.ones_like(field.rest), field.rest**2])
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))
