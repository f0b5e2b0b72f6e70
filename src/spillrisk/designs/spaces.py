"""Column-by-column maps between physical values, normal scores and the unit cube of probabilities."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.probability import Joint


def from_unit(joint: Joint, unit: Floats) -> Floats:
    return np.column_stack([m.ppf(column) for m, column in zip(joint.marginals, unit.T, strict=True)])


def to_unit(joint: Joint, points: Floats) -> Floats:
    """Gives probabilities strictly inside (0, 1): a point at or past an end counts as in the outermost stratum."""
    unit = np.column_stack([m.cdf(column) for m, column in zip(joint.marginals, points.T, strict=True)])
    edge = 0.25 / len(points)
    return np.where(unit <= 0, edge, np.where(unit >= 1, 1 - edge, unit))


def from_scores(joint: Joint, scores: Floats) -> Floats:
    return np.column_stack(
        [m.from_normal(column) for m, column in zip(joint.marginals, scores.T, strict=True)]
    )


def ordered_like(values: Floats, pattern: Floats) -> Floats:
    """Gives each column of `values`, put in the rank order of that column of `pattern`."""
    ranks = np.argsort(np.argsort(pattern, axis=0, kind="stable"), axis=0)
    return np.take_along_axis(np.sort(values, axis=0), ranks, axis=0)


def copula_root(joint: Joint) -> Floats:
    """Gives the symmetric square root, which unlike Cholesky's treats the inputs alike whatever their order."""
    root = np.eye(len(joint.names))
    for group in joint.groups:
        indices = [joint.names.index(name) for name in group]
        block = np.ix_(indices, indices)
        values, vectors = np.linalg.eigh(joint.copula[block])
        root[block] = (vectors * np.sqrt(values)) @ vectors.T
    return root
