"""Telling what a column of a table of runs holds: numbers, the names of groups, or only labels."""

import re
from typing import Literal

from spillrisk.tables.names import normalise_name
from spillrisk.tables.numerals import is_number, is_slashed, means_no_value, read_numeral
from spillrisk.tables.table import Table
from spillrisk.units import is_unit

Role = Literal["numbers", "groups", "labels", "fixed"]
_RUN = r"(?:run|case|test|sim|simulation|sample|point|trial|exp|experiment|design_point|dp|row|job|%?eval|evaluation)"
COUNTER = re.compile(rf"{_RUN}|(?:{_RUN}_?)?(?:id|no\.?|nr\.?|num|number|index|name|#)|column_1|unnamed:_0")
REPLICATE = re.compile(r"(?:rep|replicate|replication|replica|repeat|repetition)s?(?:_?(?:id|no\.?|number))?")
_ORDER = re.compile(r"(?:std|standard|run)[_.]?order|std|block|iter(?:ation)?|pt_?type|center_?pt")
_REMARK = re.compile(r"(?:note|comment|remark|description|date|author|engineer)s?|export(?:_\d+)?")


def role_of(table: Table, index: int) -> Role:
    """Classifies a column. `labels` name single runs or remark on them, and `fixed` ones never change."""
    name = normalise_name(table.columns[index])
    cells = [cell for cell in table.texts(index) if cell]
    if _REMARK.fullmatch(name):
        return "labels"
    given = [cell for cell in cells if not means_no_value(cell)]
    # Such a column cannot be read, but it is no column of labels either.
    if len(set(given)) > 1 and all(map(_has_its_unit, given)):
        return "numbers"
    numbers = [cell for cell in given if is_number(cell) or is_slashed(cell)]
    if 2 * len(numbers) > len(given):
        values = [read_numeral(cell).value for cell in numbers]
        if len(set(numbers)) == 1 or len(set(values)) == 1:
            return "fixed"
        is_whole = not table.unit(index) and all(value.is_integer() for value in values)
        if is_whole and (REPLICATE.fullmatch(name) or _ORDER.fullmatch(name)):
            return "labels"
        is_counter = COUNTER.fullmatch(name) or name == "scenario"
        if is_counter and is_whole:
            return "groups" if 2 * len(set(values)) <= len(values) else "labels"
        return "numbers"
    count = len(groups_in(table, index))
    if count < 2:
        return "fixed"
    return "groups" if 2 * count <= len(cells) else "labels"


def _has_its_unit(cell: str) -> bool:
    found = re.fullmatch(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)? +(\S{1,20})|[-+]?\d*[.,]\d+([^\d\s]\S{0,20})", cell)
    return found is not None and is_unit(found[1] or found[2])


def groups_in(table: Table, index: int) -> list[str]:
    """Lists a column's different names, in the order of the rows."""
    spellings: dict[str, str] = {}
    for cell in filter(None, table.texts(index)):
        spellings.setdefault(normalise_name(cell), cell)
    return list(spellings.values())
