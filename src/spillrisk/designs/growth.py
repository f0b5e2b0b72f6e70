"""Extending a design around finished runs, with more rows or more columns."""

from collections.abc import Mapping

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.designs import lhs
from spillrisk.designs.exchange import exchange
from spillrisk.designs.farthest import farthest_rows
from spillrisk.designs.spaces import from_unit, ordered_like, to_unit
from spillrisk.errors import InputError
from spillrisk.probability import Joint

_LEAST_SPACING = 0.6
"""Filling the empty strata is preferred while it keeps this share of the best spacing found."""


def extend_design(joint: Joint, existing: Floats, count: int, seed: int) -> Floats:
    """Gives `count` new points in the gaps among `existing`. Runs outside the support are ignored."""
    dimension = len(joint.names)
    if count <= 0:
        return np.empty((0, dimension))
    points = np.asarray(existing, dtype=float).reshape(-1, dimension)
    low, high = np.transpose([marginal.support for marginal in joint.marginals])
    points = points[(np.isfinite(points) & (points >= low) & (points <= high)).all(axis=1)]
    if not len(points):
        return lhs.plan(joint, count, seed)

    rng = np.random.default_rng(seed)
    old = to_unit(joint, points)
    spread = _farthest_points(joint, old, count, rng)
    start = np.vstack([old, ordered_like(_empty_strata(old, count, rng), spread)])
    stratified = exchange(joint, start, rng, kept_rows=len(old))[len(old) :]
    # A few empty strata can pair up badly: beside an old run, or against the correlation.
    roomy = _spacing(old, stratified) >= _LEAST_SPACING * _spacing(old, spread)
    return from_unit(joint, stratified if roomy and _plausible(joint, stratified, 0) else spread)


def complete_design(joint: Joint, known: Mapping[str, Floats], seed: int) -> Floats:
    """Draws the missing columns of runs that have only some. The known columns are not changed."""
    given = [name for name in joint.names if name in known]
    missing = [name for name in joint.names if name not in known]
    columns = {name: np.asarray(values, dtype=float) for name, values in known.items()}
    lengths = {len(values) for values in columns.values()}
    if len(lengths) != 1 or not all(np.isfinite(columns[name]).all() for name in given):
        raise InputError(
            "the finished runs have gaps in their variables", cure="Give each a number in every run."
        )
    runs = lengths.pop()
    if not runs:
        return np.empty((0, len(joint.names)))
    if not given:
        return lhs.plan(joint, runs, seed)
    if missing:
        old = to_unit(joint.subset(given), np.column_stack([columns[name] for name in given]))
        new = _conditional_columns(joint.subset(given + missing), old, np.random.default_rng(seed))
        columns |= dict(zip(missing, from_unit(joint.subset(missing), new).T, strict=True))
    return np.column_stack([columns[name] for name in joint.names])


def _conditional_columns(joint: Joint, old: Floats, rng: np.random.Generator) -> Floats:
    """Gives probabilities for the last columns of `joint`, given those of its first."""
    (runs, known), dimension = old.shape, len(joint.names)
    strata = lhs.latin_hypercube(runs, dimension - known, rng)
    u = np.linalg.solve(joint.cholesky[:known, :known], scipy.special.ndtri(old).T).T
    scores = np.hstack([u, scipy.special.ndtri(strata)]) @ joint.cholesky[known:].T
    start = np.hstack([old, ordered_like(strata, scores)])
    stratified = exchange(joint, start, rng, columns=range(known, dimension))
    if _plausible(joint, stratified, known):
        return stratified[:, known:]
    # The known columns cover too little of their range for a correlated one to cover all of its own.
    return scipy.special.ndtr(np.clip(scores, -8.0, 8.0))


def _farthest_points(joint: Joint, old: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Picks the points of a sample of the inputs that are farthest from every run."""
    pool = scipy.special.ndtr(rng.standard_normal((1000 + 2 * count, old.shape[1])) @ joint.cholesky.T)
    return np.asarray(pool[farthest_rows(pool, old, count)])


def _empty_strata(old: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Gives for each input `count` of the strata that no run occupies once the design has its new size."""
    strata = len(old) + count
    columns = []
    for column in old.T:
        empty = np.setdiff1d(np.arange(strata), (column * strata).astype(int))
        columns.append(empty[((np.arange(count) + 0.5) * len(empty) / count).astype(int)])
    return lhs.off_centre((np.column_stack(columns) + 0.5) / strata, strata, rng)


def _spacing(old: Floats, new: Floats) -> float:
    """Gives the least distance from a new run to any other."""
    distances, _ = scipy.spatial.KDTree(np.vstack([old, new])).query(new, k=[2])
    return float(np.min(distances))


def _plausible(joint: Joint, unit: Floats, known: int) -> bool:
    """Tells whether the copula could have given every row its columns after the first `known`."""
    correlated = [
        index for index in range(known, len(joint.names)) if np.count_nonzero(joint.copula[index]) > 1
    ]
    if not correlated:
        return True
    blurred = joint.copula + 0.01 * np.eye(len(joint.names))  # strata are coarser than a tight correlation
    u = np.linalg.solve(np.linalg.cholesky(blurred), scipy.special.ndtri(unit).T)[correlated]
    return bool((u**2).sum(axis=0).max() <= scipy.special.chdtri(len(correlated), 1e-3 / len(unit)))
