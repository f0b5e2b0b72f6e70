"""Splitting a problem by the states of its discrete variables, and joining the answers by total probability."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from spillrisk.findings import Trait
from spillrisk.probability import Joint
from spillrisk.reliability.estimates import (
    DesignPoint,
    Estimate,
    SecondOrder,
    probability_beyond,
    reliability_index,
)
from spillrisk.wording import listed

MOST_STATES = 64
"""With more combinations than this, the sampling methods draw the states like any other variable."""

_NEGLIGIBLE_SHARE = 1e-3


@dataclass(frozen=True)
class State:
    """One combination of the values of the discrete variables."""

    probability: float
    values: dict[str, float]

    @property
    def text(self) -> str:
        return listed([f"{name} = {value:g}" for name, value in self.values.items()])


def states_of(joint: Joint) -> list[State]:
    """Lists the combinations. The list is empty if there are none, or more than `MOST_STATES`."""
    choices = {
        name: [(float(value), float(p)) for value, p in zip(*marginal.states, strict=True) if p > 0]
        for name, marginal in zip(joint.names, joint.marginals, strict=True)
        if marginal.states is not None
    }
    if not choices or math.prod(map(len, choices.values())) > MOST_STATES:
        return []
    return [
        State(
            math.prod(p for _, p in chosen), dict(zip(choices, (value for value, _ in chosen), strict=True))
        )
        for chosen in product(*choices.values())
    ]


def total_estimate(states: Sequence[State], estimates: Sequence[Estimate]) -> Estimate:
    """Adds up independent estimates, each weighted by the probability of its state."""
    pairs, calls = list(zip(states, estimates, strict=True)), sum(one.calls for one in estimates)
    for state, one in pairs:
        if one.pf is None:
            findings = tuple(
                replace(found, message=f"With {state.text}: {found.message}") for found in one.findings
            )
            return replace(one, low=None, high=None, calls=calls, findings=findings)
    weighted = [(state.probability, one.pf or 0.0, one) for state, one in pairs]
    pf = min(math.fsum(p * part for p, part, _ in weighted), 1.0)
    leading = max(weighted, key=lambda entry: entry[0] * entry[1])[2]
    total = Estimate(leading.method, pf, beta=reliability_index(pf), calls=calls, route=leading.route)
    if leading.high is not None:
        below = math.hypot(*(p * (part - (one.low or 0.0)) for p, part, one in weighted))
        above = math.hypot(*(p * max((one.high or 0.0) - part, 0.0) for p, part, one in weighted))
        error = math.hypot(*(p * part * (one.cov or 0.0) for p, part, one in weighted))
        undefined = sum(p * one.undefined for p, _, one in weighted)
        high = min(pf + max(above, undefined), 1.0)
        total = replace(
            total, low=max(pf - below, 0.0), high=high, cov=error / pf if pf else None, undefined=undefined
        )
    is_bound = all(one.pf == estimates[0].pf for one in estimates) and estimates[0].pf in (0, 1)
    for state, one in pairs:
        for found in one.findings:
            is_new = all(other.code != found.code for other in total.findings)
            if (
                found.code == "undefined_limit_state"
                and state.probability * one.undefined < _NEGLIGIBLE_SHARE * pf
            ):
                continue
            if is_new and (is_bound or not found.has(Trait.SAMPLE_SIZE)):
                total = total.noting(found.severity, found.code, f"With {state.text}: {found.message}")
    return total


def total_second_order(states: Sequence[State], parts: Sequence[SecondOrder | None]) -> SecondOrder:
    def total(formula: str) -> float | None:
        values = [getattr(part, formula, None) for part in parts]
        if None in values:
            return None
        return float(
            sum(state.probability * (value or 0.0) for state, value in zip(states, values, strict=True))
        )

    return SecondOrder(total("breitung"), total("hohenbichler"), total("tvedt"))


def ranked_points(states: Sequence[State], found: Sequence[Sequence[DesignPoint]]) -> tuple[DesignPoint, ...]:
    """Gives the design points of all states, the one that adds most to pf first. Each beta is that within its state."""
    pairs = [(state, point) for state, points in zip(states, found, strict=True) for point in points]
    pairs.sort(key=lambda pair: -pair[0].probability * probability_beyond(pair[1].beta))
    return tuple(
        replace(
            point,
            values=point.values | state.values,
            importance=point.importance | dict.fromkeys(state.values, 0.0),
            direction=point.direction | dict.fromkeys(state.values, 0.0),
        )
        for state, point in pairs
    )
