"""Draws of the joint distribution over what its data leave open, and weights to reuse one sample for all."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.probability.correlation import connected_groups
from spillrisk.probability.joint import Joint
from spillrisk.probability.marginal import Marginal
from spillrisk.probability.marginal_draws import END_SCORE, MarginalDraws

_MOST_SHRINKAGE = 0.5


@dataclass(frozen=True, eq=False)
class InputDraws:
    """Samples `cover` once. `ratios` then turns that sample into one of the best fit, or of any draw."""

    best: Joint
    marginals: Mapping[str, MarginalDraws]
    copulas: Floats
    """The copula's correlation matrix of each draw."""

    @property
    def names(self) -> tuple[str, ...]:
        """The variables whose distribution differs from draw to draw."""
        return tuple(self.marginals)

    @cached_property
    def cover(self) -> Joint:
        """A distribution that reaches wherever the best fit or a draw does.

        Its correlations are a little weaker than the best fit's, since the draws' ridges lie side by side.
        """
        copula = self.best.copula.copy()
        for group in connected_groups(copula):
            names, block = [self.best.names[index] for index in group], np.ix_(group, group)
            if len(group) > 1 and not any(self.best.marginals[index].law.has_atoms for index in group):
                scatter = max(map(self._score_variance, names))
                copula[block] += min(scatter, _MOST_SHRINKAGE) * (np.eye(len(group)) - copula[block])
        return self._joint({name: draws.cover for name, draws in self.marginals.items()}, copula)

    def joint(self, draw: int) -> Joint:
        return self._joint(
            {name: one.marginal(draw) for name, one in self.marginals.items()}, self.copulas[draw]
        )

    def ratios(self, values: Values, held: Collection[str] = ()) -> tuple[Floats, Floats]:
        """Gives the density of the best fit, (n,), and of each draw, (n, draws), over that of the cover.

        The densities are those of the variables that `values` holds, conditioned on the variables `held`.
        """
        names = [name for name in self.best.names if name in values]
        columns = np.broadcast_arrays(*(np.atleast_1d(values[name]) for name in names))
        x = dict(zip(names, columns, strict=True))
        ratios = np.ones((len(columns[0]) if names else 1, len(self.copulas) + 1))
        for name in names:
            if name in self.marginals and name not in held:
                ratios *= self.marginals[name].ratios(x[name])
        for group in self.best.groups:
            present = {name: x[name] for name in group if name in x}
            if len(present) > 1 and self.marginals.keys() & group:
                ratios *= self._copula_ratios(present)
        return ratios[:, 0], ratios[:, 1:]

    def _copula_ratios(self, x: Mapping[str, Floats]) -> Floats:
        indices = [self.best.names.index(name) for name in x]
        covering = [
            self.cover.marginals[index].to_normal(column).clip(-END_SCORE, END_SCORE)[:, None]
            for index, column in zip(indices, x.values(), strict=True)
        ]
        drawn = [
            self.marginals[name].scores(x[name]) if name in self.marginals else same
            for name, same in zip(x, covering, strict=True)
        ]
        copulas = np.concatenate([self.best.copula[None], self.copulas])
        logs = _log_copula(drawn, copulas[:, indices][:, :, indices])
        return np.exp(
            np.minimum(logs - _log_copula(covering, self.cover.copula[np.ix_(indices, indices)][None]), 50)
        )

    def _score_variance(self, name: str) -> float:
        """Tells how much the draws disagree about the normal score of a rare value."""
        if name not in self.marginals:
            return 0.0
        draws = self.marginals[name]
        return float(draws.scores(draws.cover.from_normal([-2, 2])).var(axis=1).max())

    def _joint(self, changed: Mapping[str, Marginal], copula: Floats) -> Joint:
        marginals = {**dict(zip(self.best.names, self.best.marginals, strict=True)), **changed}
        return Joint(self.best.names, tuple(marginals.values()), copula, "copula", copula, ())


def _log_copula(scores: list[Floats], copulas: Floats) -> Floats:
    """Gives the log density of Gaussian copulas.

    Each variable's scores have a column for each copula, or one for all.
    """
    excess = np.linalg.inv(copulas) - np.eye(len(scores))
    total = np.linalg.slogdet(copulas).logabsdet
    for i, first in enumerate(scores):
        for j, second in enumerate(scores[: i + 1]):
            total = total + (1 if i == j else 2) * excess[:, i, j] * first * second
    return np.asarray(-total / 2)
