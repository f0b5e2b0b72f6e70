"""Polynomial response surfaces, solved by QR in coded variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.surrogates.quality import Quality
from spillrisk.surrogates.regression.anova import analyse_variance
from spillrisk.surrogates.regression.polynomial import Polynomial, Term, term_label, term_matrix
from spillrisk.surrogates.runs import Runs, require_runs
from spillrisk.surrogates.surrogate import Surrogate
from spillrisk.surrogates.transform import PLAIN_PREFERENCE, Transform

_DEPENDENT = 1e-9
"""A term is a mixture of the earlier ones when less than this share of it is left over."""

_MOST_TESTED = 500
"""With more terms no standard errors are kept, since their matrix would slow every later stage."""

INDISPENSABLE = 1e-9
"""A run whose leverage is this close to 1 cannot be predicted from the others."""


@dataclass(frozen=True)
class Surface:
    """The choices behind a response surface, apart from its coefficients."""

    method: str
    terms: tuple[Term, ...]
    transform: Transform

    @property
    def size(self) -> float:
        return len(self.terms)

    def residual_maker(self, runs: Runs) -> Floats:
        """Gives A = I - H, so that (A y)_i / A_ii is the error of predicting run i from the others."""
        basis = self._factor(runs, np.ones(len(runs)))[0]
        return np.eye(len(runs)) - basis @ basis.T

    def press(self, runs: Runs) -> float:
        maker, z = self.residual_maker(runs), self.transform.apply(runs.y)
        left_out = z - maker @ z / np.maximum(maker.diagonal(), INDISPENSABLE)
        return float(np.sum((runs.y - self.transform.undo(left_out)) ** 2))

    def fit(self, runs: Runs, weights: Floats | None = None) -> Surrogate:
        weights = np.ones(len(runs)) if weights is None else weights
        root = np.sqrt(weights)
        basis, triangle = self._factor(runs, root)
        z = self.transform.apply(runs.y)
        offset = z[0] if runs.is_flat else z.mean()
        coefficients = np.linalg.solve(triangle, basis.T @ (root * (z - offset)))
        coefficients[0] += offset
        shape = Polynomial(runs.centre, runs.scale, self.terms, coefficients)

        fitted = shape(runs.x)
        freedom = 1 - np.sum(basis**2, axis=1)
        left_out = z - (z - fitted) / np.where(freedom > INDISPENSABLE, freedom, np.nan)
        quality = Quality(runs.y, self.transform.undo(fitted), self.transform.undo(left_out), len(self.terms))

        inverse = np.linalg.inv(triangle)
        residual_std = np.sqrt(weights @ (z - fitted) ** 2 / (len(runs) - len(self.terms)))
        if len(self.terms) <= _MOST_TESTED:
            shape = replace(shape, error_root=residual_std * inverse)
        gains = coefficients**2 / np.sum(inverse**2, axis=1)
        by_term = {term_label(t, runs.names): float(g) for t, g in zip(self.terms, gains, strict=True) if t}
        anova = () if runs.is_flat else analyse_variance(runs.x, z, fitted, weights, by_term)
        return Surrogate(self.method, runs, shape, quality, self.transform, anova)

    def _factor(self, runs: Runs, root_weights: Floats) -> tuple[Floats, Floats]:
        require_runs(runs, len(self.terms) + 1, self.method)
        matrix = term_matrix(self.terms, runs.coded) * root_weights[:, None]
        basis, triangle = np.linalg.qr(matrix)
        dependent = np.abs(np.diag(triangle)) <= _DEPENDENT * np.linalg.norm(root_weights)
        if dependent.any():
            raise self._inseparable(runs, int(np.argmax(dependent)))
        return basis, triangle

    def _inseparable(self, runs: Runs, index: int) -> InputError:
        term = self.terms[index]
        label = term_label(term, runs.names)
        if len(term) == 1:
            return InputError(
                f"In these runs {label} follows exactly from the other inputs, so its effect cannot be found",
                cure=f"Add runs that vary {label} by itself, or make it a formula and not a variable",
            )
        return InputError(
            f"These runs cannot tell the term {label} of the {self.method} surrogate from the other terms",
            cure="Set the surrogate's method to auto, or add runs that vary several inputs at once, "
            "at more levels (an lhs or ccd design)",
        )


def likeliest_transform(runs: Runs, terms: Sequence[Term], transforms: Sequence[Transform]) -> Transform:
    """Chooses the Box-Cox transform by profile likelihood."""
    if len(transforms) == 1 or runs.is_flat or len(runs) <= len(terms):
        return transforms[0]
    basis = np.linalg.qr(term_matrix(terms, runs.coded))[0]
    freedom = len(runs) - len(terms)

    def log_likelihood(transform: Transform) -> float:
        z = transform.apply(runs.y) * np.exp(-transform.log_slope(runs.y) / len(runs))
        z = z - z.mean()
        squares = np.sum((z - basis @ (basis.T @ z)) ** 2) + 1e-24 * (z @ z)
        return float(-freedom / 2 * np.log(squares)) + PLAIN_PREFERENCE * (transform is transforms[0])

    return max(transforms, key=log_likelihood)
