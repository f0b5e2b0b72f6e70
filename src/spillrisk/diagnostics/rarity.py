"""Saying how rare a failure a design's runs can settle, before they are made."""

import math

import numpy as np

from spillrisk.results.runs import ScenarioPlan, input_matrix
from spillrisk.study.scenario import Scenario

_USUAL_REACH = 1e-5
"""Dams are judged at 1e-3 to 1e-6 a year."""


def rarity_advice(scenario: Scenario, plan: ScenarioPlan) -> str:
    """Gives a sentence on the runs' reach, with advice where it is short; empty if the design finds its own."""
    design = scenario.study.design
    if not plan.rows or not scenario.conditions or scenario.in_rounds or (rarest := _rarest(plan)) is None:
        return ""
    said = (
        f"The runs go out to about 1 in {float(f'{1 / rarest:.1g}'):,.0f} in each input, "
        f"so they can settle a pf down to about {rarest:.1g}."
    )
    states = scenario.study.limit_states.values()
    asked = [pf for one in states for pf in (one.tolerable, one.target and one.target.pf) if pf]
    is_short = bool(asked) and min(asked) < rarest / 2
    wanted = 10.0 ** math.floor(math.log10(min(asked) / 10)) if is_short else _USUAL_REACH
    why = f"The study asks about {min(asked):g}" if is_short else "If failure is rarer"
    if design is None:
        return f"{said} {why}, add the runs that `spillrisk suggest` lists."
    if design.reach and rarest > 100 * design.reach:
        return f"{said} The finished runs leave no room for 'reach': raise 'runs'."
    if design.reach and not is_short:
        return said
    change = (
        f"reach: {max(wanted, 1e-12):.0e}"
        if design.method in ("lhs", "sobol")
        else f"method: lhs, reach: {wanted:.0e}"
    )
    return (
        f"{said} {why}, {'so ' if is_short else ''}set `{change}` in the design, or use `method: adaptive`."
    )


def _rarest(plan: ScenarioPlan) -> float | None:
    """Gives the probability beyond the runs, on the better side of the input where it is largest."""
    joint = plan.inputs.joint().subset(plan.variables)
    tails = [
        min(float(marginal.cdf(column.min())), float(marginal.sf(column.max())))
        for marginal, column in zip(joint.marginals, input_matrix(plan.rows, plan.variables).T, strict=True)
        if not marginal.states
    ]
    return float(np.clip(max(tails), 1e-12, 0.5)) if tails else None
