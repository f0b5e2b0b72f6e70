"""The beta distribution, between 0 and 1 unless bounds are given."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from spillrisk.arrays import Floats
from spillrisk.errors import InputError
from spillrisk.probability.law import BoundedLaw, Forms, Law, between


@dataclass(frozen=True)
class Beta(BoundedLaw):
    alpha: float
    beta: float

    tabulated = True

    def moments(self) -> tuple[float, float]:
        total = self.alpha + self.beta
        return self.alpha / total, math.sqrt(self.alpha * self.beta / (total + 1)) / total

    def logpdf(self, y: Floats) -> Floats:
        kernel = scipy.special.xlogy(self.alpha - 1, y) + scipy.special.xlog1py(self.beta - 1, -y)
        return kernel - scipy.special.betaln(self.alpha, self.beta)

    def cdf(self, y: Floats) -> Floats:
        return scipy.special.betainc(self.alpha, self.beta, y)

    def sf(self, y: Floats) -> Floats:
        return scipy.special.betaincc(self.alpha, self.beta, y)

    def ppf(self, p: Floats) -> Floats:
        return _quantile(self.alpha, self.beta, p)

    def isf(self, q: Floats) -> Floats:
        y = scipy.special.betainccinv(self.alpha, self.beta, q)
        lost = np.isnan(y)
        y[lost] = 1 - _quantile(self.beta, self.alpha, q[lost])
        return y


def _quantile(alpha: float, beta: float, p: Floats) -> Floats:
    y = scipy.special.betaincinv(alpha, beta, p)
    # SciPy's root search gives up far out in the tail, where the first term of the series is exact.
    lost = np.isnan(y) & (p < 1e-10)
    if lost.any():
        y[lost] = np.exp((np.log(p * alpha) + scipy.special.betaln(alpha, beta)) / alpha)[lost]
    return y


def _from_shapes(alpha: float, beta: float, lower: float = 0.0, upper: float = 1.0) -> Law:
    return Beta(alpha, beta, **between(lower, upper))


def _from_moments(mean: float, std: float, lower: float = 0.0, upper: float = 1.0) -> Law:
    share = (mean - lower) / between(lower, upper)["scale"]
    if not 0 < share < 1:
        raise InputError(
            f"mean ({mean:g}) must lie between lower ({lower:g}) and upper ({upper:g})",
            cure="Give lower and upper that enclose it.",
        )
    widest = math.sqrt((mean - lower) * (upper - mean))
    if std >= widest:
        raise InputError(
            f"with mean {mean:g} between {lower:g} and {upper:g}, std must be below {widest:g}, not {std:g}",
            cure="Lower std or widen the bounds.",
        )
    total = (widest / std) ** 2 - 1
    return _from_shapes(share * total, (1 - share) * total, lower, upper)


FORMS: Forms = {
    ("alpha", "beta", "lower", "upper"): _from_shapes,
    ("alpha", "beta"): _from_shapes,
    ("mean", "std", "lower", "upper"): _from_moments,
    ("mean", "std"): _from_moments,
}
