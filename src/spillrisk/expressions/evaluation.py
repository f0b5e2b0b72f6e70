"""Running the steps of one or several expressions on arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError, nearest_choice
from spillrisk.expressions.operations import OPERATIONS
from spillrisk.expressions.program import BUILT_IN_CONSTANTS, Step, needed_by
from spillrisk.expressions.quadratics import find_quadratics


class Evaluator:
    """Steps made ready to run many times. Holds no arrays, so threads can share it."""

    def __init__(self, steps: Sequence[Step], results: Sequence[int]) -> None:
        needed = needed_by(steps, results)
        if fused := find_quadratics(steps, results, needed):
            steps = [
                step._replace(operands=fused[i].operands) if i in fused else step
                for i, step in enumerate(steps)
            ]
            needed = needed_by(steps, results)
        last_use = {operand: index for index in needed for operand in steps[index].operands}
        self._results = results
        self._numbers = [np.float64(step.number) if step.operation == "number" else None for step in steps]
        self._names = [(index, steps[index].name) for index in needed if steps[index].operation == "name"]
        self._operations = [
            (
                index,
                fused.get(index) or steps[index].lookup or OPERATIONS[steps[index].operation],
                steps[index].operands,
                [used for used in steps[index].operands if last_use[used] == index and used not in results],
            )
            for index in needed
            if steps[index].operands
        ]

    def __call__(self, values: Values) -> list[Floats]:
        slots: list[Any] = self._numbers.copy()
        for index, name in self._names:
            slots[index] = np.asarray(_look_up(name, values), dtype=np.float64)
        with np.errstate(all="ignore"):
            for index, operation, operands, finished in self._operations:
                slots[index] = operation(*[slots[operand] for operand in operands])
                for operand in finished:
                    slots[operand] = None
        return [np.asarray(slots[result]) for result in self._results]


def _look_up(name: str, values: Values) -> Floats | float:
    if name in values:
        return values[name]
    if name in BUILT_IN_CONSTANTS:
        return BUILT_IN_CONSTANTS[name]
    raise InputError(f"The name '{name}' is not defined", cure=nearest_choice(name, values))
