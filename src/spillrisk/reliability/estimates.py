"""What the methods return: frozen, and made of plain values so that `dataclasses.asdict` gives JSON."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal, cast

from spillrisk.findings import Finding, Severity

Status = Literal["ok", "warning", "failed"]


def status_of(value: float | None, findings: Iterable[Finding]) -> Status:
    """Derives the status of any answer from the findings that it holds. Nothing else sets a status."""
    if value is None:
        return "failed"
    return "ok" if all(found.severity == "info" for found in findings) else "warning"


class _Derived(str):
    """A status that follows from the findings, and so is derived again in a changed copy."""


DERIVED = cast(Status, _Derived("ok"))


def kept_or_derived(given: Status, value: float | None, findings: Iterable[Finding]) -> Status:
    """Keeps a status that a user's program gives to a public class. spillrisk itself never gives one."""
    return cast(Status, _Derived(status_of(value, findings))) if isinstance(given, _Derived) else given


def probability_beyond(beta: float) -> float:
    return math.erfc(beta / math.sqrt(2)) / 2


def reliability_index(pf: float | None) -> float | None:
    return 0.0 - NormalDist().inv_cdf(pf) if pf is not None and 0 < pf < 1 else None


@dataclass(frozen=True)
class Estimate:
    """One method's answer. None stands for what the method cannot give."""

    method: str
    pf: float | None
    """None if the method failed. 0 means that no failure was seen, and then `high` is the answer."""
    low: float | None = None
    high: float | None = None
    """The 95 % interval of a sampling method."""
    beta: float | None = None
    calls: int = 0
    status: Status = DERIVED
    findings: tuple[Finding, ...] = ()
    cov: float | None = None
    """The standard error as a share of pf."""
    undefined: float = 0.0
    """The probability that the limit state has no value. It counts in `high`, and not in `pf`."""
    route: str = ""
    """For `auto`, the method that gave the answer."""
    mean_pf: float | None = None
    """For `auto` in a study, the mean of pf over every source of error that the interval covers."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "status", kept_or_derived(self.status, self.pf, self.findings))

    def noting(self, severity: Severity, code: str, message: str) -> "Estimate":
        """Adds a finding. A warning marks the row, and an error takes its pf away."""
        noted = replace(self, findings=(*self.findings, Finding(severity, code, "", message)))
        if severity == "error":
            return replace(noted, status=DERIVED, pf=None, beta=None, cov=None)
        return replace(noted, status=DERIVED) if (severity, self.status) == ("warning", "ok") else noted

    def about(self, subject: str) -> "Estimate":
        return replace(self, findings=tuple(replace(found, subject=subject) for found in self.findings))


@dataclass(frozen=True)
class DesignPoint:
    """A most likely way to fail."""

    beta: float
    """The distance in standard normal space; negative if the median inputs fail."""
    values: dict[str, float]
    importance: dict[str, float]
    """Shares that add up to 1 and do not depend on the order of correlated variables."""
    direction: dict[str, float]
    """Their signed roots: positive where a larger value leads to failure."""
    u: tuple[float, ...]


@dataclass(frozen=True)
class SecondOrder:
    """The three SORM values of pf, each None where its formula does not apply."""

    breitung: float | None
    hohenbichler: float | None
    tvedt: float | None
    curvatures: tuple[float, ...] = ()


@dataclass(frozen=True)
class Curve:
    """One method's pf against a constant."""

    constant: str
    method: str
    values: tuple[float, ...]
    estimates: tuple[Estimate, ...]


@dataclass(frozen=True)
class Checkpoint:
    """Crude Monte Carlo after its first `samples` samples."""

    samples: int
    pf: float
    low: float
    high: float


@dataclass(frozen=True)
class Analysis:
    """Everything about one limit state."""

    estimates: dict[str, Estimate]
    """By method, in the order asked for, with `auto` last."""
    curves: tuple[Curve, ...] = ()
    design_points: tuple[DesignPoint, ...] = ()
    """Nearest first; searched for if `form` or `sorm` was asked for."""
    second_order: SecondOrder | None = None
    convergence: tuple[Checkpoint, ...] = ()
    findings: tuple[Finding, ...] = ()
    """Those of the estimates, and a summary of those along the curves."""

    @property
    def auto(self) -> Estimate:
        return self.estimates["auto"]


@dataclass(frozen=True)
class SobolIndices:
    """Shares of one response's variance. Correlated inputs stand together as one group."""

    groups: tuple[tuple[str, ...], ...]
    first: tuple[float, ...]
    total: tuple[float, ...]
    first_error: tuple[float, ...]
    total_error: tuple[float, ...]
    """Half the width of each 95 % interval."""
    calls: int
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class TargetValue:
    """The value of a constant that gives a pf; None if there is none in the range searched."""

    constant: str
    pf: float
    value: float | None
    low: float | None = None
    high: float | None = None
    """The values at which the 95 % interval of the estimate still holds the target."""
    calls: int = 0
    status: Status = DERIVED
    findings: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "status", kept_or_derived(self.status, self.value, self.findings))
