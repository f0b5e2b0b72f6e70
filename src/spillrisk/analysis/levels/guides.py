"""Calling a scenario's guides: the levels that are cheap enough to evaluate on every sample."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from threading import Lock

import numpy as np

from spillrisk.analysis.fast_models import Model, fast_model
from spillrisk.arrays import Floats, Values
from spillrisk.probability import Joint
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.runs import ScenarioPlan, Spot
from spillrisk.study.checks.level_checks import guided_responses
from spillrisk.study.scenario import Scenario
from spillrisk.study.usage import usage_of
from spillrisk.surrogates import Guide
from spillrisk.surrogates.named_inputs import columns_of

_PLANE_SAMPLES = 500


class GuideModel:
    """One guide as a function of the design's variables. Any other variable stands at its median."""

    def __init__(
        self, scenario: Scenario, guide: Scenario, plan: ScenarioPlan, spots: Mapping[str, Spot]
    ) -> None:
        self.name, self.responses = guide.level_name, guided_responses(scenario, guide)
        self._guide, self._variables, self._joint = guide, plan.variables, plan.inputs.joint()
        self._model = fast_model(guide, _kept_candidates(guide, self._joint, spots))
        medians = self._joint.to_physical(np.zeros(len(self._joint.names)))
        self._medians = dict(zip(self._joint.names, medians.tolist(), strict=True))
        # A user's function may not be safe to call from two threads at once.
        self._lock = Lock()
        self._last: tuple[Floats, dict[str, Floats]] | None = None

    def __call__(self, x: Floats) -> dict[str, Floats]:
        """Gives every guided response. The last result is kept, since each response's surrogate asks for it."""
        with self._lock:
            if self._last is None or not np.array_equal(x, self._last[0]):
                values = self._values(x)
                for name, column in values.items():
                    if (blank := ~np.isfinite(column)).any():
                        constant, *slopes = self._planes[name]
                        column[blank] = constant + x[blank] @ slopes
                self._last = x.copy(), values
            return self._last[1]

    def _values(self, x: Floats) -> dict[str, Floats]:
        variables = {name: np.full(len(x), median) for name, median in self._medians.items()}
        variables |= dict(zip(self._variables, np.array(x.T, order="C"), strict=True))
        values: Values = {**self._guide.constants, **variables}
        with np.errstate(all="ignore"):
            values = {**values, **self._model(values)}
            values = {**values, **{name: formula(values) for name, formula in self._guide.derived.items()}}
        return {
            name: np.broadcast_to(values[own], len(x)).astype(float) for name, own in self.responses.items()
        }

    @cached_property
    def _planes(self) -> dict[str, Floats]:
        """Planes through the guide's values, which stand in where it has none."""
        x = self._joint.subset(self._variables).sample(_PLANE_SAMPLES, np.random.default_rng(0))
        terms, planes = np.column_stack([np.ones(len(x)), x]), {}
        for name, column in self._values(x).items():
            if (known := np.isfinite(column)).sum() < len(x) / 2:
                problem = f"The guide gives no value of '{name}' for most inputs"
                raise self._guide.document.error(
                    ("levels", self.name), problem, "Check its inputs and their units"
                )
            planes[name] = np.linalg.lstsq(terms[known], column[known], rcond=None)[0]
        return planes

    def as_model(self) -> Model:
        return lambda values: self(columns_of(values, self._variables))


def _kept_candidates(guide: Scenario, joint: Joint, spots: Mapping[str, Spot]) -> dict[str, int]:
    """Finds the guide's own point for each point that the runs' screening kept: by name, or else the nearest."""
    if not usage_of(guide).is_built_in or not any(one.screen for one in guide.readings.values()):
        return {}
    from spillrisk.analysis.survey import survey

    surveyed = survey(guide, joint)

    def own(name: str) -> int:
        spot, candidates = spots[name], surveyed.screened[guide.entry_of[name]]
        if spot.label and (named := [i for i, one in enumerate(candidates) if one.label == spot.label]):
            return named[0]
        placed = [i for i, one in enumerate(candidates) if spot.place and len(one.place) == len(spot.place)]
        return min(
            placed, key=lambda i: math.dist(candidates[i].place, spot.place), default=surveyed.kept[name]
        )

    return {name: own(name) if name in spots else index for name, index in surveyed.kept.items()}


def guide_models(scenario: Scenario, plan: ScenarioPlan, spots: Mapping[str, Spot]) -> list[GuideModel]:
    return [GuideModel(scenario, guide, plan, spots) for guide in scenario.guides]


def guide_of(models: Sequence[GuideModel], response: str) -> Guide:
    """Gives the function that returns a column for each guide of this response."""
    own = [model for model in models if response in model.responses]
    return lambda x: np.array([model(x)[response] for model in own]).reshape(len(own), len(x)).T


def with_guides(fitted: FittedScenario) -> FittedScenario:
    """Attaches the guides to the stored surrogates, which call them to predict."""
    if not fitted.scenario.guides or not fitted.fits.surrogates:
        return fitted
    models = guide_models(fitted.scenario, fitted.plan, fitted.runs.spots)
    return replace(fitted, guides={name: guide_of(models, name) for name in fitted.fits.surrogates})
