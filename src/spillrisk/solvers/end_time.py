"""What a solver must offer for a run to go on to a later end, or to stop before its end."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from spillrisk.solvers.deck import same_but_for_last_bits

TextOf = Callable[[str], str]


@dataclass(frozen=True)
class End:
    """A deck's end, in the solver's own measure: seconds, or time steps.

    `intervals` are those at which it saves. `rest` holds the files with these numbers, without them.
    """

    value: float
    rest: Mapping[str, str]
    intervals: Sequence[float] = ()

    def is_all_that_differs(self, other: "End") -> bool:
        # An interval may keep its share of the whole time, as in a template that saves 40 times.
        if self.rest.keys() != other.rest.keys():
            return False
        if not all(
            same_but_for_last_bits(text.rstrip(), other.rest[name].rstrip())
            for name, text in self.rest.items()
        ):
            return False
        return all(
            ours == theirs or math.isclose(ours * other.value, theirs * self.value, rel_tol=1e-4)
            for ours, theirs in zip(self.intervals, other.intervals, strict=True)
        )


@dataclass(frozen=True)
class Extending:
    """How a run goes on in a copy of a shorter run's folder. A `bool` tells whether that run came to its end.

    `end_of` finds the end in a deck, from its files' names and texts.
    `last_save` gives the point that a folder's run can continue from, in the measure of the end.
    `grows` says whether the solver adds to an export while it runs. The others are left out of the copy.
    `reopen` takes the shorter run's folder and the copy, and leaves the copy as a run that was cut off.
    """

    end_of: Callable[[Collection[str], TextOf], End | None]
    last_save: Callable[[Path, bool], float | None]
    grows: Callable[[str], bool]
    reopen: Callable[[Path, Path, bool], None]


@dataclass(frozen=True)
class Stopping:
    """How a solver is asked to save and end, so that the steps after it still run.

    `allow` changes the folder just before a start, so that the solver looks for the request.
    `reached` gives how far the solver has come, in the measure of the end. `ask` may be called repeatedly.
    `end_form` tells the user how to write the end so that it is found.
    """

    allow: Callable[[Path], None]
    reached: Callable[[Path], float]
    ask: Callable[[Path], None]
    end_form: str
