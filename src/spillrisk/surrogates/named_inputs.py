"""Surrogates as the functions of named variables that the reliability methods call."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from spillrisk.arrays import Floats, Values
from spillrisk.surrogates.surrogate import Surrogate


class _Responses(Mapping[str, Floats]):
    """Predicts each response when it is first read, since a limit state seldom needs them all."""

    def __init__(self, surrogates: Mapping[str, Surrogate], values: Values) -> None:
        self._surrogates = surrogates
        self._columns = {
            names: columns_of(values, names) for names in {fit.names for fit in surrogates.values()}
        }
        self._predicted: dict[str, Floats] = {}

    def __getitem__(self, response: str) -> Floats:
        if response not in self._predicted:
            fit = self._surrogates[response]
            self._predicted[response] = fit.predict(self._columns[fit.names])
        return self._predicted[response]

    def __contains__(self, response: object) -> bool:
        return response in self._surrogates

    def __iter__(self) -> Iterator[str]:
        return iter(self._surrogates)

    def __len__(self) -> int:
        return len(self._surrogates)


def as_model(surrogates: Mapping[str, Surrogate]) -> Callable[[Values], Values]:
    """Gives one function from the variables to the responses, both by name."""
    return partial(_Responses, surrogates)


def columns_of(values: Values, names: Sequence[str]) -> Floats:
    """Stacks the named values into a matrix with a row a sample. A single number is repeated."""
    return np.array(np.broadcast_arrays(*(np.ravel(values[name]) for name in names)), dtype=float).T
