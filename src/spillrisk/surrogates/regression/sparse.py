"""Sparse polynomials: terms are taken one at a time for as long as they help to predict."""

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.surrogates.regression.polynomial import Term, term_matrix, terms_up_to
from spillrisk.surrogates.runs import Runs

_PATIENCE = 8
"""Terms tried past the best set, since two may help together where neither does alone."""

_MOST_TERMS = 80


def sparse_terms(runs: Runs, z: Floats, degree: int) -> tuple[Term, ...]:
    """Selects terms forward, stopped by leave-one-out error. Past degree 2 a term must extend one taken."""
    inputs = [int(column) for column in np.flatnonzero(runs.varied)]
    count = len(runs)
    taken: list[Term] = [()]
    offered: list[Term] = []
    basis = np.full((count, 1), count**-0.5)
    columns, residual = np.empty((count, 0)), z - z.mean()
    exact = 1e-22 * (residual @ residual)
    best_error, best_size = np.inf, 1

    def extensions(term: Term) -> list[Term]:
        # By a square as well, since an odd response has a cubic term and no quadratic one.
        factors = [(column,) * power for power in (1, 2) if len(term) + power <= degree for column in inputs]
        return [tuple(sorted(term + factor)) for factor in factors]

    fresh = list(terms_up_to(min(2, degree), inputs)[1:])
    while len(taken) < min(max(2, count // 2 + 1), _MOST_TERMS, best_size + _PATIENCE):
        known = set(offered)
        if fresh := [term for term in dict.fromkeys(fresh) if term not in known]:
            added = term_matrix(fresh, runs.coded)
            added = added / np.maximum(np.linalg.norm(added, axis=0), 1e-300)
            columns = np.hstack([columns, added - basis @ (basis.T @ added)])
            offered += fresh
        left = np.einsum("ij,ij->j", columns, columns)
        # A term that the others nearly make up would need a large coefficient, and extrapolate badly.
        gains = np.where(left > 1e-8, (residual @ columns) ** 2 / np.maximum(left, 1e-8), -1.0)
        pick = int(np.argmax(gains >= gains.max() * (1 - 1e-9)))
        if gains.max() <= exact:
            break
        direction = columns[:, pick] / np.sqrt(left[pick])
        basis = np.column_stack([basis, direction])
        columns -= np.outer(direction, direction @ columns)
        residual = residual - direction * (direction @ residual)
        taken.append(offered[pick])
        fresh = extensions(offered[pick])
        freedom = np.maximum(1 - np.einsum("ij,ij->i", basis, basis), 1e-9)
        # Penalty for choosing the best of many terms, which always fits a little by chance.
        error = np.mean((residual / freedom) ** 2) * len(offered) ** (len(taken) / count)
        if error < best_error:
            best_error, best_size = error, len(taken)
    kept = _pruned(taken[:best_size], runs, z - z.mean(), exact, len(offered) ** (1 / count))
    return tuple(sorted(kept, key=lambda term: (len(term), term)))


def _pruned(terms: list[Term], runs: Runs, z: Floats, exact: float, price: float) -> list[Term]:
    """Drops the early terms that later ones have made needless."""
    while len(terms) > 1:
        basis, triangle = np.linalg.qr(term_matrix(terms, runs.coded))
        inverse = np.linalg.inv(triangle)
        losses = ((inverse @ (basis.T @ z)) ** 2 / np.sum(inverse**2, axis=1))[1:]
        if losses.min() > exact + (price - 1) * np.sum((z - basis @ (basis.T @ z)) ** 2):
            break
        del terms[1 + int(np.argmin(losses))]
    return terms
