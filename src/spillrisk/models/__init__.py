"""Built-in physical models, each imported only when a study asks for it."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, Protocol, cast

from pydantic import BaseModel

from spillrisk.arrays import Values
from spillrisk.models.base import ModelInput, Output

KINDS = ("spillway", "pipe_network", "reservoir", "dam")


class BuiltIn(Protocol):
    """What a model's package exports. Raising `REVISION` makes its stored runs out of date."""

    REVISION: int
    Settings: type[BaseModel]

    def inputs(self, settings: Any) -> Mapping[str, ModelInput]: ...

    def build(self, settings: Any) -> Callable[[Values], Output]: ...


def built_in(kind: str) -> BuiltIn:
    return cast(BuiltIn, import_module(f"{__name__}.{kind}"))
