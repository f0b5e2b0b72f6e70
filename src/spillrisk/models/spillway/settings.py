"""The keys of a study's `model:` section for `kind: spillway`."""

from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Flow = Literal["open", "drowned"]
Control = Literal["critical", "depth", "level", "outlet"]

_CONTROLS: dict[Flow, tuple[Control, ...]] = {
    "open": ("critical", "depth", "level"),
    "drowned": ("outlet", "level"),
}


class SpillwaySettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    stations: Path = Field(description="The table of stations, in the order the water passes them.")
    flow: Flow = Field(
        description="`open`: a chute or part-full tunnel, whose stations trace the floor. "
        "`drowned`: a conduit running full, whose stations trace the centre line."
    )
    control: Control | None = Field(
        None,
        description="What fixes the energy line. Open flow: `critical` depth at the first station "
        "(the default), a given `depth` there, or the reservoir's `level`. Drowned flow: the pressure at "
        "the `outlet` (the default), or the reservoir's `level`.",
    )
    altitude: float = Field(
        0.0, description="Height of z = 0 above sea level, in m. Leave it out if z is above sea level."
    )

    @model_validator(mode="after")
    def _control_suits_flow(self) -> Self:
        allowed = _CONTROLS[self.flow]
        if self.control is not None and self.control not in allowed:
            raise ValueError(
                f"control '{self.control}' does not apply to {self.flow} flow; use {' or '.join(allowed)}"
            )
        return self

    @property
    def boundary(self) -> Control:
        """The control, with its default filled in."""
        return self.control or _CONTROLS[self.flow][0]
