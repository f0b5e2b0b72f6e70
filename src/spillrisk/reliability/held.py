"""Problems in which some variables are held at given values, with the others conditioned on them."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from spillrisk.arrays import Floats, Values
from spillrisk.probability import Joint, build_joint, make_marginal
from spillrisk.reliability.problem import Model, Problem

_FURTHEST_SCORE = 8.0


def with_normals(joint: Joint, names: list[str]) -> Joint:
    """Adds independent standard normal variables to a joint distribution."""
    if not names:
        return joint
    normal, added = make_marginal("normal", {"mean": 0, "std": 1}), np.eye(len(names))
    return replace(
        joint,
        names=(*joint.names, *names),
        marginals=(*joint.marginals, *[normal] * len(names)),
        copula=scipy.linalg.block_diag(joint.copula, added),
        correlation=scipy.linalg.block_diag(joint.correlation, added),
    )


def _without(joint: Joint, names: list[str], normals: list[str]) -> Joint:
    """Replaces some variables by standard normal ones. One is always left, since a sample needs a length."""
    if kept := [name for name in joint.names if name not in names]:
        return with_normals(joint.subset(kept), normals)
    return build_joint(
        dict.fromkeys(normals or ["unused score"], make_marginal("normal", {"mean": 0, "std": 1}))
    )


@dataclass(frozen=True, eq=False)
class HeldVariables:
    """The inputs, given the values of some of them. Variables correlated with those follow their values."""

    joint: Joint
    names: tuple[str, ...]

    @cached_property
    def _group(self) -> Joint:
        """The held variables, and then those that follow them."""
        groups = [group for group in self.joint.groups if not set(group).isdisjoint(self.names)]
        followers = [name for group in groups for name in group if name not in self.names]
        return self.joint.subset([*self.names, *followers])

    @cached_property
    def _scores(self) -> list[str]:
        return [f"score of {other}" for other in self._group.names[len(self.names) :]]

    @cached_property
    def free(self) -> Joint:
        """What stays random. It does not depend on the values, so one sample serves all values."""
        return _without(self.joint, list(self._group.names), self._scores)

    @property
    def free_variables(self) -> list[str]:
        """The variable that each dimension of `free` stands for."""
        followers = dict(zip(self._scores, self._group.names[len(self.names) :], strict=True))
        return [followers.get(name, name) for name in self.free.names]

    def variables(self, free: Values, held: Mapping[str, float]) -> dict[str, Floats]:
        """Gives every variable, from a sample of `free`."""
        count, own = np.size(free[self.free.names[0]]), len(self.names)
        found = {name: np.asarray(free[name]) for name in self.free.names if name in self.joint.names}
        if self._scores:
            pairs = zip(self.names, self._group.marginals, strict=False)
            scores = np.clip(
                [one.to_normal(held[name]) for name, one in pairs], -_FURTHEST_SCORE, _FURTHEST_SCORE
            )
            independent = np.linalg.solve(np.linalg.cholesky(self._group.copula[:own, :own]), scores.ravel())
            rows = [*(np.full(count, score) for score in independent), *(free[s] for s in self._scores)]
            found |= self._group.values(np.array(rows))
        return found | {name: np.full(count, held[name]) for name in self.names}


def with_held_variables(problem: Problem, at: Mapping[str, float]) -> Problem:
    """Turns variables into constants of the same names, which can then be swept or searched."""
    held, model = HeldVariables(problem.joint, tuple(at)), problem.model

    def conditioned(values: Values) -> Values:
        variables = held.variables(values, {name: float(values[name]) for name in at})
        constants = {key: values[key] for key in problem.constants}
        responses = model({**constants, **variables}) if model else {}
        return {key: responses[key] for key in problem.condition.names if key in responses} | variables

    return Problem(held.free, problem.condition, {**problem.constants, **at}, conditioned)


def holding_independent(problems: list[Problem], held: Mapping[str, float]) -> list[Problem]:
    """Fixes some variables without conditioning the others. The problems share one joint and one model."""
    joint = _without(problems[0].joint, list(held), [])
    model = problems[0].model and _with_arrays(problems[0].model, joint.names[0], held)
    return [Problem(joint, one.condition, {**one.constants, **held}, model) for one in problems]


def _with_arrays(model: Model, varied: str, held: Mapping[str, float]) -> Model:
    # The model still gets an array for every variable.
    return lambda values: model(
        ChainMap({name: np.full_like(values[varied], at) for name, at in held.items()}, values)  # type: ignore[arg-type]
    )
