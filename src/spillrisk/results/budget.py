"""The error budget of an answer: the interval from each source alone, and the action that narrows it most."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class SourceInterval:
    """The interval from one source alone. It has no ends if the study gives no means to estimate it."""

    source: str
    low: float | None = None
    high: float | None = None
    label: str = ""
    left_out: tuple[str, ...] = ()
    """The responses or variables whose error of this kind is not in the interval."""
    how_to_cover: str = ""

    @property
    def covered(self) -> bool:
        return self.high is not None


@dataclass(frozen=True)
class Action:
    """What narrows one source, and the whole interval to expect from it."""

    source: str
    low: float | None
    high: float | None
    """None where it cannot be forecast."""
    text: str = ""
    how: str = ""


@dataclass(frozen=True)
class ErrorBudget:
    sources: list[SourceInterval] = field(default_factory=list)
    action: Action | None = None
    mean_over_data: float | None = None
    """The mean of pf over the uncertainty of the fitted inputs alone."""
