"""Names for the array types that every package passes around."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class _StoredAsList:
    """Makes pydantic store an array as nested lists."""

    dtype: type

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_plain_validator_function(
            lambda stored: np.array(stored, dtype=self.dtype),
            serialization=core_schema.plain_serializer_function_ser_schema(lambda array: array.tolist()),
        )


Floats = Annotated[NDArray[np.float64], _StoredAsList(np.float64)]
Indices = Annotated[NDArray[np.intp], _StoredAsList(np.intp)]
Values = Mapping[str, Floats | float]
"""Quantities by name: one entry a sample, or one number for all samples."""
