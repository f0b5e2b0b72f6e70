"""The keys of one entry of `levels:`."""

from typing import Any

from pydantic import Field

from spillrisk.study.sections.design import MAX_RUNS
from spillrisk.study.sections.values import Count, Name, Number, Section

MAX_LEVELS = 8
LEVEL_COLUMN = "level"


class Level(Section):
    """A cheaper model or a coarser mesh: what it changes in the study, and how often it is run."""

    model: dict[str, Any] = Field({}, description="Keys of `model` to set; with `kind`, the whole section.")
    constants: dict[Name, Any] = Field({}, description="Constants to set.")
    responses: dict[str, dict[str, Any]] = Field({}, description="Keys of responses to set.")
    resources: dict[str, Any] = Field({}, description="Keys of `resources` to set.")
    runs: Count | None = Field(
        None,
        le=MAX_RUNS,
        description="How many runs; the budget if adaptive. The last level's default is `design.runs`. "
        "Any other level without it is a guide.",
    )
    cost: Number | None = Field(
        None, gt=0, description="A run's relative cost; by default its measured time."
    )
    cell_size: Number | None = Field(None, gt=0, description="The mesh's typical cell size, in any one unit.")
