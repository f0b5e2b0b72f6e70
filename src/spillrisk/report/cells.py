"""How estimates and places are written in the report's tables and sentences."""

from spillrisk.reliability import Estimate
from spillrisk.report.blocks import Tag, number
from spillrisk.results.runs import Spot
from spillrisk.results.statements import pf_beside
from spillrisk.wording import interval_text

ESTIMATE_COLUMNS = ("pf", "95 % interval", "beta", "status")
_METHODS = {
    **{name: name.upper() for name in ("fosm", "form", "sorm", "mcs", "lhs")},
    "sobol": "Sobol",
    "direct": "model itself",
}


def method_name(method: str) -> str:
    return _METHODS.get(method, method)


def pf_cell(estimate: Estimate) -> str:
    return pf_beside(estimate.pf, estimate.low, estimate.high)


def estimate_cells(estimate: Estimate) -> list[str | Tag]:
    beta = "" if estimate.beta is None else f"{estimate.beta:z.2f}"
    return [pf_cell(estimate), interval_text(estimate.low, estimate.high), beta, Tag(estimate.status)]


def place_text(spot: Spot | None) -> str:
    if spot is None:
        return ""
    point = f"({', '.join(f'{value:.5g}' for value in spot.place)})\u00a0m" if spot.place else ""
    return " at ".join(filter(None, [spot.label, point]))


def share(value: float) -> str:
    return f"{max(100 * value, 0.0):.1f} %"


def values_text(values: dict[str, float]) -> str:
    return ", ".join(f"{name} {number(value, 6)}" for name, value in values.items())
