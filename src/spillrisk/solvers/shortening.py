"""Cutting a deck down to its first few steps, with saves and output on the way, for a trial."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from spillrisk.solvers.deck import LINK_ABOVE_BYTES, Deck
from spillrisk.solvers.flow3d.namelists import NUMBER, numbers
from spillrisk.solvers.flow3d.steps import deck_name
from spillrisk.solvers.fluent.journal import STEPS, STEPS_LEFT
from spillrisk.solvers.logs import number_in
from spillrisk.solvers.openfoam.case import CONTROL, Case

SAVE_EVERY = 2
"""Steps between two saves."""
# FLOW-3D chooses its own time step, so this share of the whole time counts as one.
_FLOW3D_STEP = 1 / 2000


@dataclass(frozen=True)
class ShortDeck:
    """`end`, `first_save` and `whole_end` are in the solver's own measure: seconds, time steps or iterations.

    `first_save` is None if the deck asks for no saves. `whole_end` is the end of the deck as it was.
    """

    deck: Deck
    end: float
    first_save: float | None
    whole_end: float


def shortened(deck: Deck, steps: int) -> ShortDeck | None:
    """Gives a deck that ends after about so many steps; None if its end cannot be found."""
    shorten = _BY_KIND.get(deck.kind)
    return shorten(deck, steps) if shorten else None


def _with_texts(deck: Deck, texts: dict[str, str]) -> Deck:
    changed = {name: text for name, text in texts.items() if text != deck.text(name)}
    return replace(
        deck,
        written={**deck.written, **changed},
        copied={name: path for name, path in deck.copied.items() if name not in changed},
        hashed_as={name: text for name, text in deck.hashed_as.items() if name not in changed},
    )


def _small_files(deck: Deck) -> list[str]:
    return [*deck.written, *(n for n, path in deck.copied.items() if path.stat().st_size <= LINK_ABOVE_BYTES)]


def _openfoam(deck: Deck, steps: int) -> ShortDeck | None:
    texts = {name: deck.text(name) for name in _small_files(deck)}
    scripts = (text for name, text in texts.items() if text.startswith("#!") or name == "Allrun")
    if any(re.search(r"(?m)^[^#\n]*(\bendTime\b|\b(cp|mv|ln)\b.*\bcontrolDict\b)", text) for text in scripts):
        # The script sets the end itself.
        return None
    control = Case.of_deck(deck).read(CONTROL)
    start, end, step = map(control.number, ("startTime", "endTime", "deltaT"))
    if control.text("startFrom") != "startTime":
        times = [time for name in deck.names if (time := number_in(name.partition("/")[0])) is not None]
        start = (max if control.text("startFrom") == "latestTime" else min)(times, default=0)
    if start is None or not end or not step or end <= start:
        return None
    adjusts = control.text("adjustTimeStep") in ("yes", "on", "true", "1")
    if adjusts:
        # The first deltaT may be far longer than the steps that the solver then takes.
        step = min(step, (end - start) / 1000)
    short_end = start + steps * step
    changed = {name: _with_early_output(text) for name, text in texts.items() if name.startswith("system/")}
    changed[CONTROL] += (
        f"\n// For the trial.\nstopAt endTime;\nendTime {short_end:.12g};\n"
        f"writeControl {'adjustableRunTime' if adjusts else 'runTime'};\nwriteInterval {SAVE_EVERY * step:.12g};\n"
    )
    return ShortDeck(_with_texts(deck, changed), short_end, start + SAVE_EVERY * step, end)


def _with_early_output(text: str) -> str:
    """Makes every function object start at once, and write at each step or with each save."""
    text = re.sub(r"\btimeStart\s+[^;{}]+;", "timeStart 0;", text)
    text = re.sub(r"\b((?:write|output|execute)Interval)\s+[^;{}]+;", r"\1 1;", text)
    by_time = (
        r"\b((?:write|output|execute)Control)\s+(?:runTime|adjustable\w*|clockTime|cpuTime|\$[^;{}]+)\s*;"
    )
    return re.sub(by_time, r"\1 timeStep;", text)


_STEADY = re.compile(r"(?m)^[ \t]*/?solve?/it(?:er(?:ate)?)? +(?P<steps>\d+)")
_SAVES = re.compile(r"(?m)^[^;\n]*auto-?save/data-frequency +(?P<steps>\d+)")


def _fluent(deck: Deck, steps: int) -> ShortDeck | None:
    def at_most(pattern: re.Pattern[str], most: int, journal: str) -> str:
        def line(found: re.Match[str]) -> str:
            before, after = (
                journal[found.start() : found.start("steps")],
                journal[found.end("steps") : found.end()],
            )
            return f"{before}{most if int(found['steps']) else 0}{after}"

        return pattern.sub(line, journal)

    journals = {name: deck.text(name) for name in deck.names if name.endswith(".jou")}
    whole = "\n".join(journals.values())
    ends = [int(found["steps"]) for found in [*STEPS.finditer(whole)] or _STEADY.finditer(whole)]
    if not ends or len(re.findall(r"(?m)^[^;\n]*(?:dual-time|/dti\b)", whole)) > len(
        [*STEPS.finditer(whole), *STEPS_LEFT.finditer(whole)]
    ):
        return None
    # A steady start stays the same in a longer trial, which then differs only in its end.
    counts = {STEPS: steps, STEPS_LEFT: steps, _STEADY: 2 * SAVE_EVERY if STEPS.search(whole) else steps}
    for pattern, most in (counts | {_SAVES: SAVE_EVERY}).items():
        journals = {name: at_most(pattern, most, text) for name, text in journals.items()}
    saves = any(int(found["steps"]) for found in _SAVES.finditer(whole))
    return ShortDeck(_with_texts(deck, journals), steps, SAVE_EVERY if saves else None, max(ends))


def _flow3d(deck: Deck, steps: int) -> ShortDeck | None:
    name = deck_name(deck.names)
    prepin, request = deck.text(f"prepin.{name}"), deck.text(f"flsinp.{name}")
    start = max(numbers(prepin, "trest"), default=0)
    if not (ends := numbers(prepin, "twfin")) or ends[-1] <= start:
        return None
    step = _FLOW3D_STEP * (ends[-1] - start)

    def with_values(text: str, names: str, value: Callable[[float], float]) -> str:
        entry = rf"(?i)\b((?:{names})(?: *\([ \d]+\))? *= *){NUMBER}"
        return re.sub(entry, lambda found: f"{found[1]}{value(number_in(found[2]) or 0):.10g}", text)

    def scaled(time: float) -> float:
        return start + (time - start) * steps * _FLOW3D_STEP if time > start else time

    prepin = with_values(prepin, "twfin", scaled)
    prepin = with_values(prepin, "t?[ah]?pltd", lambda interval: min(interval, SAVE_EVERY * step))
    texts = {f"prepin.{name}": prepin, f"flsinp.{name}": with_values(request, "tmin|tmax", scaled)}
    return ShortDeck(_with_texts(deck, texts), scaled(ends[-1]), start + SAVE_EVERY * step, ends[-1])


_BY_KIND: dict[str, Callable[[Deck, int], ShortDeck | None]] = {
    "openfoam": _openfoam,
    "fluent": _fluent,
    "flow3d": _flow3d,
}
