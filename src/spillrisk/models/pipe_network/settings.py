"""The keys of a study's `model:` section for `kind: pipe_network`."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

MAX_HISTORY = 100_000


class PipeNetworkSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    nodes: Path = Field(description="The table of reservoirs and junctions.")
    pipes: Path = Field(description="The table of pipes.")
    valves: Path = Field(description="The table of valves, and how each one closes.")
    closure_laws: Path | None = Field(None, description="A table of openings against the part of the stroke.")
    duration: float = Field(gt=0, description="The time to simulate, in s.")
    reaches: int = Field(32, ge=2, le=2000, description="The fewest reaches in the longest pipe.")
    history_step: float | None = Field(
        None, gt=0, description="Give each node's pressure at this interval, in s, instead of the extremes."
    )

    @model_validator(mode="after")
    def _history_is_of_use(self) -> Self:
        if self.history_step and not 1 <= self.duration / self.history_step <= MAX_HISTORY:
            raise ValueError(f"history_step must cut the duration into 1 to {MAX_HISTORY:,} parts")
        return self
