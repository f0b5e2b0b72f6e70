"""The inputs together: marginals joined by a Gaussian copula."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.findings import Finding
from spillrisk.probability.correlation import Move, Pair, connected_groups, correlation_matrices
from spillrisk.probability.families.uniform import Uniform
from spillrisk.probability.marginal import Marginal
from spillrisk.probability.nataf import make_link
from spillrisk.probability.sampling import NormalTable, standard_normals, tabulate, uniforms

LARGE_MOVE = 0.05
"""A repair that moves a correlation further than this is more than rounding."""

TABLE_FROM = 2048
_END_SCORE = 8.5


@dataclass(frozen=True, eq=False)
class Joint:
    """The joint distribution of the variables.

    Built by `build_joint`. `u` is independent standard normal, `x` physical; a row is a sample.
    """

    names: tuple[str, ...]
    marginals: tuple[Marginal, ...]
    copula: Floats
    kind: str
    correlation: Floats
    """The matrix in the stated kind, after any repair."""
    moved: tuple[Move, ...]

    @cached_property
    def cholesky(self) -> Floats:
        return np.linalg.cholesky(self.copula).astype(float)

    @cached_property
    def groups(self) -> tuple[tuple[str, ...], ...]:
        """All the names, split into groups independent of each other. An uncorrelated one stands alone."""
        return tuple(tuple(self.names[i] for i in group) for group, _ in self._blocks)

    @property
    def discrete(self) -> tuple[str, ...]:
        """The names of the discrete variables. Each is independent of all other variables."""
        return tuple(name for name, one in zip(self.names, self.marginals, strict=True) if one.states)

    @cached_property
    def pearson(self) -> Floats:
        """The correlation of the physical values, whatever kind was stated."""
        marginals, matrix = dict(zip(self.names, self.marginals, strict=True)), np.eye(len(self.names))
        for i, j in np.argwhere(np.triu(self.copula, 1)):
            link = make_link("pearson", marginals, self.names[i], self.names[j])
            matrix[i, j] = matrix[j, i] = link.from_copula(self.copula[i, j])
        return matrix

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(_repair_finding(move) for move in self.moved)

    def to_physical(self, u: ArrayLike) -> Floats:
        """Maps one or many points from `u` to `x`. The map is exact and smooth, so it suits derivatives."""
        points = np.asarray(u, dtype=float)
        u_by_row = self._by_row(points)
        x = np.empty(u_by_row.shape)
        for index, z in self._scores(u_by_row):
            x[index] = self.marginals[index].from_normal(z)
        return x.T.reshape(points.shape)

    def to_standard(self, x: ArrayLike) -> Floats:
        """Undoes `to_physical`. A value at or past an end of its support counts as 8.5 std out."""
        points = np.asarray(x, dtype=float)
        u = np.array([m.to_normal(row) for m, row in zip(self.marginals, self._by_row(points), strict=True)])
        np.nan_to_num(u, copy=False, nan=np.nan, posinf=_END_SCORE, neginf=-_END_SCORE)
        for indices, factor in self._blocks:
            if len(indices) > 1:
                u[indices] = np.linalg.solve(factor, u[indices])
        return u.T.reshape(points.shape)

    def values(self, u_by_row: Floats) -> dict[str, Floats]:
        """Maps a (d, n) array of `u` to a contiguous array for each name. `u` is not changed.

        From `TABLE_FROM` samples on, slow marginals go through a `NormalTable`.
        """
        x = {index: self._from_scores(index, z) for index, z in self._scores(u_by_row)}
        return {name: x[index] for index, name in enumerate(self.names)}

    def draw(self, n: int, rng: np.random.Generator) -> dict[str, Floats]:
        """Draws n random samples by name. This is the fastest way, for crude Monte Carlo that needs no `u`."""
        x = {}
        for indices, factor in self._blocks:
            first = self.marginals[indices[0]]
            if len(indices) == 1 and isinstance(first.law, Uniform):
                x[indices[0]] = uniforms(rng, *first.support, n)
                continue
            u = standard_normals(rng, len(indices), n)
            for index, z in zip(indices, factor @ u if len(indices) > 1 else u, strict=True):
                x[index] = self._from_scores(index, z)
        return {name: x[index] for index, name in enumerate(self.names)}

    def subset(self, names: Iterable[str]) -> "Joint":
        """Gives the joint distribution of some of the variables, in the order given."""
        kept = tuple(names)
        for name in kept:
            if name not in self.names:
                raise InputError(f"'{name}' is not a variable", cure=nearest_choice(name, self.names))
        indices = [self.names.index(name) for name in kept]
        moved = tuple(move for move in self.moved if move.first in kept and move.second in kept)
        marginals, block = tuple(self.marginals[i] for i in indices), np.ix_(indices, indices)
        return Joint(kept, marginals, self.copula[block], self.kind, self.correlation[block], moved)

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        return np.column_stack(list(self.values(rng.standard_normal((len(self.names), n))).values()))

    @cached_property
    def _blocks(self) -> list[tuple[list[int], Floats]]:
        return [(group, self.cholesky[np.ix_(group, group)]) for group in connected_groups(self.copula)]

    @cached_property
    def _tables(self) -> dict[int, NormalTable]:
        return {}

    def _by_row(self, points: Floats) -> Floats:
        if points.shape[-1:] != (len(self.names),):
            raise ValueError(
                f"expected {len(self.names)} values a point, got an array of shape {points.shape}"
            )
        return points.reshape(-1, len(self.names)).T

    def _scores(self, u_by_row: Floats) -> Iterator[tuple[int, Floats]]:
        """Gives each variable's correlated normal score. Only correlated groups are multiplied."""
        for indices, factor in self._blocks:
            adjacent = indices[-1] - indices[0] == len(indices) - 1
            u = u_by_row[indices[0] : indices[-1] + 1] if adjacent else u_by_row[indices]
            yield from zip(indices, factor @ u if len(indices) > 1 else u, strict=True)

    def _from_scores(self, index: int, z: Floats) -> Floats:
        marginal = self.marginals[index]
        if len(z) < TABLE_FROM or not marginal.law.tabulated:
            return marginal.from_normal(z)
        if index not in self._tables:
            self._tables[index] = tabulate(marginal)
        return self._tables[index](z)


def build_joint(
    marginals: Mapping[str, Marginal], pairs: Sequence[Pair] = (), kind: str = "pearson", repair: bool = False
) -> Joint:
    """Joins marginals. Pairs left out are uncorrelated; impossible ones are an error unless `repair` is set."""
    copula, correlation, moved = correlation_matrices(marginals, pairs, kind, repair)
    return Joint(tuple(marginals), tuple(marginals.values()), copula, kind, correlation, moved)


def _repair_finding(move: Move) -> Finding:
    large = abs(move.used - move.asked) > LARGE_MOVE
    return Finding(
        "warning" if large else "info",
        "correlation_repaired",
        f"{move.first}, {move.second}",
        f"The correlations as given are impossible, so that of {move.first} and {move.second} was moved from "
        f"{move.asked:g} to {move.used:.4f}. "
        + (
            "That is more than rounding: check the signs and the source of these correlations."
            if large
            else "To avoid the repair, estimate all the pairs from one set of measurements."
        ),
    )
