"""The table of finding kinds: which answers each one marks, and how it is shown."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from pathlib import Path


class Scope(Enum):
    """The answers that a warning of this kind marks."""

    NONE = "None"
    OWN = "Its own"
    """Only the answer or row in which it was found."""
    SUBJECT = "Its subject's"
    """Every answer that depends on a limit state, response or variable that it names."""
    ALL = "All"
    """Every answer of the scenario."""


class Trait(Enum):
    EVERY_METHOD = auto()
    """It marks the rows of all methods. Other findings about the study or the runs mark only `auto`."""
    SAME_FOR_ALL_METHODS = auto()
    """Several methods report the same fact, so it is listed once."""
    DEFAULT_METHOD = auto()
    """It is only a remark if the study does not list its methods."""
    IN_TABLES = auto()
    """Such findings differ only by numbers that the result tables give, so many can be shown as one."""
    WAITING = auto()
    """The cure is to let the waiting runs finish."""
    BEFORE_RUNS = auto()
    """It predicts that the runs will fail, and is dropped when all have finished."""
    UNFINISHED_DESIGN = auto()
    """It names a limit state, but the runs that it lacks are also lacking for the values by return period."""
    SAMPLE_SIZE = auto()
    """The sample was too small for this pf. That does not matter for a small part of a sum."""
    BOUND = auto()
    """No sample failed, or all did, so pf is known only as a bound."""
    RARE = auto()
    """It comes from a very small pf, and is only a remark beside a more important answer."""
    CERTAIN = auto()
    """It comes from a pf near 1, and is only a remark if other answers are safe."""
    USUAL_AT_CURVE_ENDS = auto()
    """It is usual at the far ends of a curve. There it marks the row, and is listed as a remark."""


@dataclass(frozen=True)
class Kind:
    topic: str
    scope: Scope
    meaning: str
    cure: str
    traits: frozenset[Trait]
    first_screen: str = ""
    """The label under which a remark stands beside the main answer. `{}` is its subject."""


@cache
def kinds() -> dict[str, Kind]:
    """Reads the table. Most solver jobs never need it."""
    import tomllib

    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        code: Kind(
            topic,
            Scope[row.pop("scope").upper()],
            traits=frozenset(Trait[name.upper()] for name in row.pop("traits", ())),
            **row,
        )
        for topic, rows in table.items()
        for code, row in rows.items()
    }


def codes_with(trait: Trait) -> set[str]:
    return {code for code, kind in kinds().items() if trait in kind.traits}
