"""Turning a solver's input files into templates, with a variable in the place of each chosen number."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from spillrisk.drafting.draft import Draft, comment
from spillrisk.drafting.text import literal_in_template
from spillrisk.wording import listed

MOST_VARIABLES = 10


@dataclass(frozen=True)
class DeckNumber:
    """A number in an input file. Those with the same `key` are copies of one input."""

    file: str
    span: tuple[int, int]
    key: Hashable
    meaning: str
    place: str
    value: float
    unit: str
    form: str = "{{ VALUE }}"
    """What replaces the span, with VALUE for the variable."""


Edits = Mapping[str, Mapping[tuple[int, int], str]]


def with_variables(
    draft: Draft, texts: Mapping[str, str], numbers: Sequence[DeckNumber], edits: Edits | None = None
) -> dict[str, str]:
    """Adds a variable for each input, and gives the templates. `edits` are further changes, by file and span."""
    copies = defaultdict(list)
    for number in numbers:
        copies[number.key].append(number)
    inputs = list(copies.values())
    meanings = Counter(same[0].meaning for same in inputs)
    changes = defaultdict(dict, {file: dict(spans) for file, spans in (edits or {}).items()})
    for same in inputs[:MOST_VARIABLES]:
        first, places = same[0], listed(list(dict.fromkeys(number.place for number in same)), 3)
        wanted = first.meaning if meanings[first.meaning] == 1 else f"{first.meaning}_{first.place}"
        name = draft.add_variable(wanted, first.unit, f"Now {first.value:.6g} at {places}")
        value = f'{name} | to("{first.unit}")' if first.unit else name
        for number in same:
            changes[number.file][number.span] = number.form.replace("VALUE", value)
    if inputs:
        draft.variables.append(
            comment("Move one that is not uncertain to `constants`, as {value: NUMBER, unit: UNIT}.")
        )
    if left_out := [f"{same[0].meaning} at {same[0].place}" for same in inputs[MOST_VARIABLES:]]:
        draft.notes.append(f"These keep their values: {listed(left_out, 12)}.")
    return {file: _edited(texts[file], spans) for file, spans in changes.items()}


def _edited(text: str, spans: Mapping[tuple[int, int], str]) -> str:
    parts, position = [], 0
    for (start, end), replacement in sorted(spans.items()):
        parts += [literal_in_template(text[position:start]), replacement]
        position = end
    return "".join([*parts, literal_in_template(text[position:])])
