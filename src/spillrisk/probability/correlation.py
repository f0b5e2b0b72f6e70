"""From the correlations that a user states to the matrix of the Gaussian copula."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError, nearest_choice
from spillrisk.probability.marginal import Marginal
from spillrisk.probability.nataf import KINDS, Link, make_link

Pair = tuple[str, str, float]

EIGENVALUE_FLOOR = 1e-3
"""The nearest valid matrix is singular, so a repair stops this far short of it."""

_SINGULAR = 1e-12
_UNMOVED = 1e-9


@dataclass(frozen=True)
class Move:
    """An entry that a repair changed. Both values are of the kind that the study states."""

    first: str
    second: str
    asked: float
    used: float


def correlation_matrices(
    marginals: Mapping[str, Marginal], pairs: Sequence[Pair], kind: str, repair: bool
) -> tuple[Floats, Floats, tuple[Move, ...]]:
    """Gives the copula's matrix, the same in the stated kind, and the entries that moved, largest move first."""
    if kind not in KINDS:
        raise InputError(f"there is no kind of correlation '{kind}'", cure=nearest_choice(kind, KINDS))
    names = list(marginals)
    asked = _asked_matrix(names, pairs)
    for name, row in zip(names, asked, strict=True):
        if marginals[name].states and np.count_nonzero(row) > 1:
            raise InputError(
                f"{name} is discrete, and cannot be correlated",
                cure="Remove the pair, or make each state a scenario with its own distributions.",
            )
    copula = np.eye(len(names))
    moves: list[Move] = []
    faults: list[str] = []
    for group in connected_groups(asked):
        links = {(i, j): make_link(kind, marginals, names[i], names[j]) for i, j in combinations(group, 2)}
        unattainable = []
        for (i, j), link in links.items():
            copula[i, j] = copula[j, i] = link.to_copula(asked[i, j])
            if abs(copula[i, j]) == 1:
                unattainable.append(_out_of_reach(names[i], names[j], asked[i, j], link))
        block = np.ix_(group, group)
        if not unattainable and np.linalg.eigvalsh(copula[block])[0] > _SINGULAR:
            continue
        copula[block] = nearest_correlation(copula[block])
        changed = [
            Move(names[i], names[j], float(asked[i, j]), link.from_copula(copula[i, j]))
            for (i, j), link in links.items()
        ]
        changed = [move for move in changed if _size(move) > _UNMOVED]
        moves += changed
        faults += unattainable
        if not unattainable or np.linalg.eigvalsh(asked[block])[0] < -_SINGULAR:
            faults.append(_contradiction(changed))
    if faults and not repair:
        raise InputError(
            "; ".join(faults),
            cure="Check these values and their signs (a pair left out counts as 0), "
            "or add 'repair: nearest' to use the nearest possible ones.",
        )
    for move in moves:
        i, j = names.index(move.first), names.index(move.second)
        asked[i, j] = asked[j, i] = move.used
    return copula, asked, tuple(sorted(moves, key=_size, reverse=True))


def connected_groups(matrix: Floats) -> list[list[int]]:
    """Gives the indices that non-zero entries join, directly or through others."""
    label = np.arange(len(matrix))
    for i, j in np.argwhere(np.triu(matrix, 1)):
        label[label == max(label[i], label[j])] = min(label[i], label[j])
    return [np.flatnonzero(label == first).tolist() for first in sorted(set(label.tolist()))]


def nearest_correlation(matrix: Floats, floor: float = EIGENVALUE_FLOOR) -> Floats:
    """Gives the nearest correlation matrix with no eigenvalue under `floor` (Higham 2002)."""
    nearest, correction = matrix, np.zeros_like(matrix)
    for _ in range(2000):
        shifted = nearest - correction
        values, vectors = np.linalg.eigh(shifted)
        floored = (vectors * np.maximum(values, floor)) @ vectors.T
        correction = floored - shifted
        nearest = floored.copy()
        np.fill_diagonal(nearest, 1.0)
        if np.abs(np.diag(floored) - 1).max() < 1e-13:
            break
    # Scaling keeps the result positive definite even if the iteration stopped early.
    scale = np.sqrt(np.diag(floored))
    scaled: Floats = (floored + floored.T) / 2 / np.outer(scale, scale)
    np.fill_diagonal(scaled, 1.0)
    return scaled


def _asked_matrix(names: list[str], pairs: Sequence[Pair]) -> Floats:
    matrix = np.eye(len(names))
    seen: dict[frozenset[str], float] = {}
    for first, second, value in pairs:
        for name in (first, second):
            if name not in names:
                raise InputError(
                    f"the correlation of {first} and {second} names '{name}', which is not a variable",
                    cure=nearest_choice(name, names),
                )
        if first == second:
            raise InputError(f"{first} is paired with itself", cure="Name two different variables.")
        if math.isnan(value) or abs(value) > 1:
            raise InputError(
                f"the correlation of {first} and {second} is {value:g}", cure="Give a value between -1 and 1."
            )
        earlier = seen.setdefault(frozenset((first, second)), value)
        if earlier != value:
            raise InputError(
                f"the correlation of {first} and {second} is given as both {earlier:g} and {value:g}",
                cure="Keep one.",
            )
        i, j = names.index(first), names.index(second)
        matrix[i, j] = matrix[j, i] = value
    return matrix


def _size(move: Move) -> float:
    return abs(move.used - move.asked)


def _out_of_reach(first: str, second: str, value: float, link: Link) -> str:
    if abs(value) == 1:
        return f"a correlation of {value:g} makes {first} and {second} one variable, not two"
    return (
        f"{first} and {second} cannot have a Pearson correlation of {value:g}, since their distributions "
        f"allow only {link.from_copula(-1):.4f} to {link.from_copula(1):.4f}"
    )


def _contradiction(moves: list[Move]) -> str:
    worst = sorted(moves, key=_size, reverse=True)[:10]
    listed = ", ".join(
        f"{move.first} and {move.second} ({move.asked:g}, nearest possible {move.used:.3f})"
        for move in worst
        if _size(move) > 0.05 * _size(worst[0])
    )
    return f"these correlations contradict each other (the matrix is not positive definite): {listed}"
