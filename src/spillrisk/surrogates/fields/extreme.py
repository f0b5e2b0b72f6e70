"""A surrogate of a field's lowest or highest value that draws on the whole field.

Where two hot spots take turns to be the worst, the extreme has a kink that a fit to it alone rounds off. A fit
of the whole field keeps the kink, but blurs a spot that moves. So the two are averaged, each by its accuracy.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.fields.components import FieldFit
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.runs import Runs
from spillrisk.surrogates.surrogate import Surrogate

METHOD = "principal_components"
_TRIALS = 1500
"""Inputs at which the worst point is looked for. Only the points found are evaluated afterwards."""
_SPREAD = 2.0
"""The trials scatter about the runs by up to this many standard deviations, to reach into the tails."""
_CLOSE_ENOUGH, _MOST_POINTS = 0.002, 500
"""Points are kept until they miss no extreme by more than this share of its standard deviation."""
_LEAST_SHARE = 0.1
"""A smaller share of the field's fit does not repay its cost."""
_SAFE_RUNS_WEIGHT = 1 / 6
"""Of the errors in the safer half of the runs, when the two fits are compared."""
_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False)
class FieldExtreme:
    """The shape of such a surrogate."""

    plain: Surrogate
    """The fit to the runs' extremes alone."""
    field: FieldFit
    sign: float
    """1 for the lowest value and -1 for the highest."""
    share: float
    """The weight of the field's fit."""

    def __call__(self, x: Floats) -> Floats:
        whole = _extremes(self.field, self.field.scores(x), self.sign)[0]
        return self.share * whole + (1 - self.share) * self.plain.predict(x)

    def equation(self, names: Sequence[str]) -> str:
        """Gives no equation, since it would take a formula for each point of the wall."""
        return ""


def _extremes(field: FieldFit, scores: Floats, sign: float) -> tuple[Floats, np.typing.NDArray[np.intp]]:
    """Gives each sample's extreme value, and the point that has it."""
    values, points = np.empty(len(scores)), np.empty(len(scores), np.intp)
    step = max(_AT_ONCE // len(field.mean), 16)
    for start in range(0, len(scores), step):
        part = field.fitted_scale(scores[start : start + step])
        found = part.argmin(axis=1) if sign > 0 else part.argmax(axis=1)
        points[start : start + step], values[start : start + step] = found, part[np.arange(len(part)), found]
    return field.undo(values), points


def with_whole_field(plain: Surrogate, field: FieldFit, sign: float, seed: int) -> Surrogate:
    """Gives `plain`, improved by the fit of the field in the same runs; or `plain` itself if that does not help."""
    runs = plain.runs
    if plain.censoring or not field.krigings or not np.isfinite(plain.quality.left_out).all():
        return plain
    field = field.at(_critical_points(field, runs, sign, seed))
    left_out = _extremes(field, field.left_out_scores(), sign)[0]
    weights = np.where(sign * runs.y <= np.median(sign * runs.y), 1.0, _SAFE_RUNS_WEIGHT)
    of_plain, of_field = (
        float(weights @ (one - runs.y) ** 2) ** 0.5 for one in (plain.quality.left_out, left_out)
    )
    share = of_plain / (of_plain + of_field) if of_plain else 0.0
    if not share >= _LEAST_SHARE:
        return plain
    shape = FieldExtreme(plain, field, sign, share)
    quality = Quality(runs.y, shape(runs.x), share * left_out + (1 - share) * plain.quality.left_out, np.nan)
    return Surrogate(METHOD, runs, shape, quality)


def _critical_points(field: FieldFit, runs: Runs, sign: float, seed: int) -> np.typing.NDArray[np.intp]:
    """Gives a few points among which the field's extreme lies, at the runs and far beyond them."""
    rng = np.random.default_rng(seed)
    steps = rng.uniform(0, _SPREAD, (_TRIALS, 1)) * rng.standard_normal((_TRIALS, len(runs.names)))
    trials = runs.x[rng.integers(len(runs), size=_TRIALS)] + steps * runs.scale * runs.varied
    scores = field.scores(np.vstack([runs.x, trials]))
    found = np.unique(_extremes(field, scores, sign)[1])
    values = sign * field.at(found).fitted_scale(scores)
    excess = values - values.min(axis=1, keepdims=True)
    close_enough = _CLOSE_ENOUGH * values[: len(runs)].min(axis=1).std()
    kept: list[int] = []
    missed = np.full(len(scores), np.inf)
    while missed.max() > close_enough and len(kept) < _MOST_POINTS:
        kept.append(int(excess[missed.argmax()].argmin()))
        missed = np.minimum(missed, excess[:, kept[-1]])
    return found[sorted(kept)]
