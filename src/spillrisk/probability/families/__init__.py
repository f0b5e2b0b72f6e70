"""The table of distribution families. A new family is one file here and one line below."""

from collections.abc import Mapping

from spillrisk.probability.families import (
    beta,
    burr,
    discrete,
    exponential,
    gamma,
    gev,
    gumbel,
    johnson_sb,
    johnson_su,
    log_pearson3,
    lognormal,
    normal,
    triangular,
    uniform,
    weibull,
)
from spillrisk.probability.law import Forms

FORMS: Mapping[str, Forms] = {
    "normal": normal.FORMS,
    "lognormal": lognormal.FORMS,
    "uniform": uniform.FORMS,
    "gumbel": gumbel.FORMS,
    "exponential": exponential.FORMS,
    "beta": beta.FORMS,
    "gev": gev.FORMS,
    "weibull": weibull.FORMS,
    "gamma": gamma.FORMS,
    "triangular": triangular.FORMS,
    "burr": burr.FORMS,
    "johnson_su": johnson_su.FORMS,
    "johnson_sb": johnson_sb.FORMS,
    "log_pearson3": log_pearson3.FORMS,
    "discrete": discrete.FORMS,
}

FAMILIES: Mapping[str, tuple[tuple[str, ...], ...]] = {name: tuple(forms) for name, forms in FORMS.items()}
"""Each family's accepted sets of parameters."""

POSITIVE = frozenset({"std", "log_std", "log10_std", "scale", "rate", "alpha", "beta", "c", "k", "delta"})
"""Parameters that must be above zero in whichever family they appear."""

LISTS = frozenset({"values", "probabilities"})
"""Parameters that are lists of numbers."""
