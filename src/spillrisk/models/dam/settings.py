"""The keys of a study's `model:` section for `kind: dam`."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class DamSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    section: Path = Field(description="The table of the two faces by height; for an arch dam, at its crown.")
    spectrum: Path | None = Field(None, description="The table of the response spectrum at 5 % damping.")
    exceedance: float = Field(
        0.5, ge=0.01, le=0.9, description="The chance that the ground motion exceeds the spectrum."
    )
    plane: Literal["strain", "stress"] = Field("strain", description="`stress` suits a free monolith.")
    rock_extent: float = Field(
        1.5, ge=0, le=20, description="Rock below and beside the dam, in dam heights; 0 is a rigid base."
    )
    elements: int = Field(
        4, ge=1, le=32, description="Elements through the thickness; this sets the whole mesh."
    )
    modes: int = Field(10, ge=3, le=50, description="Modes that vibrate; the higher ones act statically.")
