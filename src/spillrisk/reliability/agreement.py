"""Checking each method's answer against `auto`, and saying why an approximation differs from it."""

import numpy as np

from spillrisk.reliability.approximate.form import Approximation
from spillrisk.reliability.estimates import Estimate, probability_beyond
from spillrisk.wording import listed, probability

TOLERANCE = 1.1
"""An approximation disagrees if it is further than this factor from the interval of `auto`."""
_SAFE_SIDE_TOLERANCE = 1.25
"""The same for 1 - pf, which sets beta where pf is near 1."""


def checked(estimate: Estimate, auto: Estimate, approximation: Approximation | None) -> Estimate:
    if estimate.pf is None or auto.low is None or auto.high is None:
        return estimate
    name = (
        estimate.method.upper()
        if estimate.method in ("fosm", "form", "sorm")
        else f"The {estimate.method} method"
    )
    sampled = f"{probability(auto.low)} to {probability(auto.high)}"
    if estimate.low is not None and estimate.high is not None:
        # Both intervals are doubled, so that chance alone almost never separates them.
        centre = auto.low if auto.pf is None else auto.pf
        below = 2 * estimate.high - estimate.pf < 2 * auto.low - centre
        if not (below or 2 * estimate.low - estimate.pf > 2 * auto.high - centre):
            return estimate
        message = (
            f"{name} gives {probability(estimate.pf)}, where auto gives {sampled}. A sampling method that "
            "misses one of the ways to fail gives too low a pf. Use the higher of the two."
        )
        return estimate.noting("warning", "sampling_disagrees", message)
    pf, safe = estimate.pf, 1 - estimate.pf
    agrees = auto.low / TOLERANCE <= pf <= auto.high * TOLERANCE
    if agrees and (1 - auto.high) / _SAFE_SIDE_TOLERANCE <= safe <= (1 - auto.low) * _SAFE_SIDE_TOLERANCE:
        if auto.pf in (0, 1):
            message = f"Sampling cannot confirm this: all it shows is that pf lies from {sampled}. Quote that bound."
            return estimate.noting(
                "warning",
                "approximation_unconfirmed",
                f"{name} gives a beta of {estimate.beta or 0:.3g}. {message}",
            )
        if auto.status != "failed":
            return estimate
        message = (
            f"{name} cannot see that the limit state has no value for {100 * auto.undefined:.3g} % of the inputs. "
            "Correct that first."
        )
        return estimate.noting("warning", "undefined_limit_state", message)
    if estimate.method == "moments":
        cause = "it takes the margin to be normally distributed"
    elif estimate.method == "fosm":
        cause = "it treats the limit state as a plane through the mean and the margin as normal"
    elif approximation is None:
        cause = "in some state of the discrete variables the limit state is far from a plane"
    else:
        cause = _cause(estimate.method, approximation, auto)
    message = f"{name} gives {probability(pf)}, but sampling gives {sampled}: {cause}. Use the auto row."
    return estimate.noting("warning", f"{estimate.method}_disagrees", message)


def _cause(method: str, approximation: Approximation, auto: Estimate) -> str:
    nearest, *others = approximation.points
    causes = []
    rivals = [
        p for p in others if probability_beyond(abs(p.beta)) > 0.02 * probability_beyond(abs(nearest.beta))
    ]
    if rivals and not approximation.is_system:
        betas = listed([f"{point.beta:.3g}" for point in [nearest, *rivals]])
        causes.append(f"there are several design points (beta {betas}) and it sees only the nearest")
    for point in [nearest, *(rivals if approximation.is_system else [])]:
        bends = approximation.bends(point)
        if bends is None:
            causes.append("the limit state has a kink at the design point")
            break
        factors = 1 + (abs(point.beta) + 0.5) * np.copysign(1, point.beta) * bends
        effect = np.inf if (factors <= 0).any() else abs(np.log(factors).sum()) / 2
        if effect > (0.07 if method == "form" else 0.4):
            largest = bends[np.abs(bends).argmax()]
            causes.append(f"the limit state has strong curvature at the design point (up to {largest:.2g})")
            break
    if auto.undefined > 0.01 * (auto.low or 0):
        causes.append("the limit state has no value for some inputs")
    away = "away from the design point the limit state bends, has a kink or fails in another region"
    return "; also, ".join(causes) or away
