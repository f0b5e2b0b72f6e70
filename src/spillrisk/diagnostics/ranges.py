"""Checks inputs and responses against what is physically possible."""

import math

import numpy as np

from spillrisk.arrays import Floats
from spillrisk.findings import Finding
from spillrisk.probability import Marginal
from spillrisk.study.possible import possible_range

Range = tuple[float | None, float | None]

CAVITATION_INDEX: Range = (-2.0, 100.0)
"""A single-phase solver can give a slightly negative index. Above 100 the flow is under about 1.5 m/s."""

_REAL_WEIGHT = 1e-3
_STRAY_SHARE = 0.01


def _limits(bounds: Range) -> tuple[float, float, str]:
    lower, upper = -math.inf if bounds[0] is None else bounds[0], math.inf if bounds[1] is None else bounds[1]
    if math.isinf(lower) or math.isinf(upper):
        return lower, upper, f"above {upper:g}" if math.isinf(lower) else f"below {lower:g}"
    return lower, upper, f"outside {lower:g} to {upper:g}"


def audit_distribution(name: str, marginal: Marginal, possible: Range | None = None) -> list[Finding]:
    """Warn of impossible values. With no range given, a name such as `wall_roughness` means "not negative"."""
    if (possible := possible_range(name, marginal, possible)) is None:
        return []
    lower, upper, beyond = _limits(possible)
    weight = float(marginal.cdf(lower) + marginal.sf(upper))
    if not weight > _REAL_WEIGHT:
        return []
    message = (
        f"Its {marginal.family} distribution puts {100 * weight:.3g} % of the probability {beyond}, which is "
        "impossible. Truncate it, or use a bounded family such as lognormal or beta."
    )
    return [Finding("warning", "impossible_values", name, message)]


def audit_response(
    name: str, plausible: Range, sampled: Floats | None = None, observed: Floats | None = None
) -> list[Finding]:
    """Warn of implausible values, in a plain sample of the inputs (`sampled`) or in the runs (`observed`)."""
    lower, upper, beyond = _limits(plausible)
    for values, allowed, kind in ((observed, 0.0, "runs"), (sampled, _STRAY_SHARE, "samples")):
        if values is None or not np.size(values):
            continue
        values = np.ravel(values)
        stray = values[(values < lower) | (values > upper)]
        if len(stray) > allowed * len(values):
            share = (
                f"{len(stray)} of {len(values)}"
                if kind == "runs"
                else f"{100 * len(stray) / len(values):.0f} % of the"
            )
            typical = np.sort(stray)[len(stray) // 2]
            source = "the surrogate's form" if kind == "samples" and observed is not None else "the model"
            message = (
                f"In {share} {kind} it is {beyond}, typically {typical:.4g}, which makes no physical sense. "
                f"Check the units and {source}, and use coefficients at full precision; if the values are right, "
                "widen `plausible`."
            )
            return [Finding("warning", "implausible_response", name, message)]
    return []
