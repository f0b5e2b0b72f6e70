"""A space-filling Latin hypercube. Only the pairing of values is tuned, so the strata are never lost."""

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.designs.exchange import exchange
from spillrisk.designs.spaces import copula_root, from_unit, ordered_like
from spillrisk.probability import Joint


def plan(joint: Joint, runs: int, seed: int) -> Floats:
    rng = np.random.default_rng(seed)
    unit = latin_hypercube(runs, len(joint.names), rng)
    for _ in range(5):
        unit = ordered_like(unit, _recorrelated(scipy.special.ndtri(unit), copula_root(joint)))
    return from_unit(joint, exchange(joint, unit, rng))


def latin_hypercube(runs: int, dimension: int, rng: np.random.Generator) -> Floats:
    # A library would need SciPy's statistics, which take half a second to import.
    edges = np.linspace(0, 1, runs + 1)
    # These numbers are not used, but the designs of stored studies depend on drawing them.
    rng.random((runs, dimension))
    centres = np.empty((runs, dimension))
    for column in centres.T:
        column[:] = rng.permutation((edges[:-1] + edges[1:]) / 2)
    return off_centre(centres, runs, rng)


def off_centre(centres: Floats, strata: int, rng: np.random.Generator) -> Floats:
    """Moves values within the middle half of their strata.

    At the very centres two strongly correlated inputs would be exactly collinear.
    """
    return centres + rng.uniform(-0.25, 0.25, centres.shape) / strata


def _recorrelated(scores: Floats, root: Floats) -> Floats:
    """Takes out the sample's own correlation and puts in the asked one (Iman and Conover 1982)."""
    runs, dimension = scores.shape
    if runs > dimension:
        left, _, right = np.linalg.svd(scores - scores.mean(axis=0), full_matrices=False)
        scores = left @ right
    return scores @ root
