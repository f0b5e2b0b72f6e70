"""A limit on pf as a smooth function of the choices, on a sample that is placed at one design.

The pf is tolerable where that quantile of the margin is positive (Moustapha and Sudret 2019). Unlike pf, the
quantile still shows the way where every sample fails, or none does.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.uncertainty.inputs_sample import Space, size_of
from spillrisk.uncertainty.question import Question
from spillrisk.uncertainty.sample import pooled_sample, thin

_POINTS = 2000
_COMMON = 0.1
"""From this tolerable pf on, one plain sample serves every design, and the model is called less often."""
_BAND = 0.2
"""A quantile is averaged over this share of its probability on each side, which smooths it."""
_KEPT = 512
_LARGEST = 1e150


@dataclass(frozen=True, eq=False)
class LocalLimit:
    question: Question
    """At the design where the sample is placed."""
    variables: Values
    weights: Floats
    scale: float
    """From the margin's median to its tolerable quantile."""
    shift: float = 0.0
    """The margin under which a point counts as failing."""
    _sorted: dict[tuple[float, ...], tuple[Floats, Floats]] = field(default_factory=dict, repr=False)
    _responses: dict[tuple[float, ...], Values] = field(default_factory=dict, repr=False)
    """The model's last result, by the constants that it reads."""

    @classmethod
    def of(cls, question: Question, tolerable: float) -> "LocalLimit":
        space, rng = Space(question, question.problem.joint), np.random.default_rng(question.seed)
        if tolerable >= _COMMON:
            u = rng.standard_normal((_POINTS, len(space.names)))
            weights = np.full(len(u), 1 / len(u))
            return cls._on(space, u, weights, _in_order(_finite(space.margins(u)[:, 0]), weights), tolerable)
        size, level = min(size_of(question), 0.5), 0.0
        # The sample ends a little beyond failure. Where failure is common, a lower level takes it further out.
        for _ in range(4):
            u, found, weights = pooled_sample(
                lambda u, level=level: space.margins(u) - level,  # type: ignore[misc]
                len(space.names),
                rng,
                size,
            )
            margins = _finite(found[:, 0] + level)
            ordered = _in_order(margins, weights)
            reached, level = weights[margins <= level].sum(), _quantile(*ordered, tolerable)
            if reached <= 10 * tolerable:
                break
        rows, kept = thin((margins - level)[:, None], weights, _POINTS, rng)
        return cls._on(space, u[rows], kept, ordered, tolerable)

    @classmethod
    def _on(
        cls, space: Space, u: Floats, weights: Floats, ordered: tuple[Floats, Floats], tolerable: float
    ) -> "LocalLimit":
        level = _quantile(*ordered, tolerable)
        scale = _quantile(*ordered, (1 + tolerable) / 2) - level
        variables = space.joint.values(np.ascontiguousarray(u.T))
        return cls(
            space.question, variables, weights, scale if scale > 1e-9 * abs(level) else abs(level) or 1.0
        )

    def agreeing_with(self, figure: float, tolerable: float) -> "LocalLimit":
        """Shifts it, so that it gives `figure` at its own design: a more exact pf, or the end of an interval."""
        shift = self._level({}, min(figure, max(0.9, tolerable))) if figure > tolerable / 100 else 0.0
        return replace(self, shift=max(shift, 0.0) if figure > max(0.9, tolerable) else shift)

    def room(self, design: Mapping[str, float], pf: float) -> float:
        """Gives a value that is positive where the design fails less often than `pf`."""
        return (self._level(design, pf) - self.shift) / self.scale

    def _level(self, design: Mapping[str, float], pf: float) -> float:
        problem = self.question.problem
        constants = {**problem.constants, **design}
        if (key := design_key(self.question, constants)) not in self._sorted:
            values = {**constants, **self.variables}
            if wanted := problem.condition.names - values.keys():
                read = tuple(
                    constants[name] for name in sorted(self.question.model_constants & constants.keys())
                )
                if read not in self._responses:
                    given = problem.model(values) if problem.model else {}
                    self._responses.clear()
                    self._responses[read] = {name: given[name] for name in wanted if name in given}
                values |= self._responses[read]
            margins = np.broadcast_to(problem.condition.margin(values), self.weights.shape)
            if len(self._sorted) >= _KEPT:
                self._sorted.clear()
            self._sorted[key] = _in_order(_finite(margins), self.weights)
        return _quantile(*self._sorted[key], pf)


def design_key(question: Question, constants: Mapping[str, float]) -> tuple[float, ...]:
    """Gives the constants that can change the answer to a question."""
    used = question.problem.condition.names
    if not used <= {*constants, *question.problem.joint.names}:
        used |= question.model_constants
    return tuple(constants[name] for name in sorted(used) if name in constants)


def _finite(margins: Floats) -> Floats:
    # A margin without a value counts as failing, or the search would prefer the designs that have none.
    is_known = np.abs(margins) < _LARGEST
    if is_known.all():
        return margins
    far = float(np.abs(margins[is_known]).max(initial=0.0)) or 1.0
    return np.where(is_known, margins, np.where(margins > 0, far, -far))


def _in_order(margins: Floats, weights: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(margins)
    return margins[order], np.concatenate([[0.0], np.cumsum(weights[order])])


def _quantile(margins: Floats, below: Floats, share: float) -> float:
    half = _BAND * min(share, 1 - share)
    parts = np.diff(np.clip(below, share - half, share + half))
    return float(parts @ margins / parts.sum())
