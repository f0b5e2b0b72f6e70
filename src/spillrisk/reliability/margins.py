"""Limit states as functions of samples, with one evaluation of the model for all that can share it."""

from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.errors import InputError, nearest_choice
from spillrisk.expressions import BUILT_IN_CONSTANTS, Formula, FormulaSet
from spillrisk.reliability.problem import Model, Problem


class _ReadTracker(Values):
    """Notes which names a model reads: a constant that it never reads can be swept without it."""

    def __init__(self, values: Values) -> None:
        self._values = values
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> Floats | float:
        self.read.add(name)
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def responses_of(
    model: Model, inputs: Values, count: int, wanted: Set[str] | None = None
) -> dict[str, Floats]:
    """Reads only the `wanted` responses, so a model may leave each until it is asked for."""
    given = model(inputs)
    if not isinstance(given, Mapping):
        raise InputError(
            f"The model returned a {type(given).__name__}", cure="Return a dictionary of arrays by name"
        )
    names = [name for name in given if wanted is None or name in wanted]
    for name in sorted((wanted or set()) - {*names, *BUILT_IN_CONSTANTS}):
        raise InputError(f"The name '{name}' is not defined", cure=nearest_choice(name, [*given, *inputs]))
    responses = {name: np.asarray(given[name], dtype=float) for name in names}
    for name, value in responses.items():
        if value.shape not in ((), (count,)):
            raise InputError(
                f"The model gave '{name}' the shape {value.shape} for {count} samples",
                cure="Return one value a sample",
            )
    return responses


def margin_of(problem: Problem) -> Formula:
    return problem.condition.margin.substitute(problem.constants)


class Margins:
    """One formula for each of some problems that share their inputs and model. Threads can share it."""

    def __init__(self, problems: Sequence[Problem], formulas: Sequence[Formula] | None = None) -> None:
        self.joint, self._model = problems[0].joint, problems[0].model
        self.dimension = len(self.joint.names)
        self._constants = [problem.constants for problem in problems]
        self._formulas = [margin_of(problem) for problem in problems] if formulas is None else formulas
        self._wanted = {name for formula in self._formulas for name in formula.names} - set(self.joint.names)
        self._sets: dict[tuple[int, ...], FormulaSet] = {}

    def __len__(self) -> int:
        return len(self._formulas)

    def of_values(self, variables: Values) -> list[Floats]:
        count = np.size(variables[self.joint.names[0]])
        waiting = tuple(range(len(self)))
        results: dict[int, Floats] = {}
        while waiting:
            served, values = waiting, variables
            if self._model is not None:
                constants = self._constants[waiting[0]]
                inputs = _ReadTracker({**constants, **variables})
                values = {**responses_of(self._model, inputs, count, self._wanted), **variables}
                used = [(name, constants[name]) for name in inputs.read & constants.keys()]
                served = tuple(i for i in waiting if all(self._constants[i].get(n) == v for n, v in used))
            if served not in self._sets:
                self._sets[served] = FormulaSet([self._formulas[index] for index in served])
            results.update(zip(served, self._sets[served](values), strict=True))
            waiting = tuple(index for index in waiting if index not in results)
        return [results[i] if results[i].ndim else np.full(count, results[i]) for i in range(len(self))]

    def at(self, u: Floats) -> Floats:
        """Maps (samples, dimension) standard normals to (formulas, samples) margins, for sampling."""
        return np.array(self.of_values(self.joint.values(np.ascontiguousarray(u.T))))

    def by_point(self, u: Floats) -> Floats:
        """Gives the margins of `at`, with shape (samples, formulas)."""
        return self.at(u).T

    def exactly_at(self, u: Floats) -> Floats:
        """Works like `at`, but without interpolation tables, and so is smooth enough for derivatives."""
        x = self.joint.to_physical(u).T
        return np.array(self.of_values(dict(zip(self.joint.names, x, strict=True))))
