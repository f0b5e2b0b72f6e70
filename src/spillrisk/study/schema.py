"""The top-level keys of the study file. Each section's own keys are in `sections`."""

import re
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from spillrisk.study.sections.choices import MAX_CHOICES, Choice
from spillrisk.study.sections.design import Design, SurrogateChoice
from spillrisk.study.sections.inputs import Correlation, Variable, WrittenConstant
from spillrisk.study.sections.levels import MAX_LEVELS, Level
from spillrisk.study.sections.limit_states import (
    LimitState,
    Published,
    Reliability,
)
from spillrisk.study.sections.lookups import LookupTable
from spillrisk.study.sections.resources import Resources
from spillrisk.study.sections.responses import (
    Response,
)
from spillrisk.study.sections.values import (
    FormulaText,
    InvalidValueError,
    Label,
    Name,
    Number,
    Section,
    Text,
    Texts,
)

MAX_VARIABLES = 200
MAX_RUNS_IN_ALL = 200_000
MAX_SCENARIOS = 200
MAX_RESPONSES = 2000
MAX_LIMIT_STATES = 500


class TitleBlock(Section):
    """What the report's title block shows. The date is that of the report."""

    project: Text = Field("", description="The project's name or number.")
    author: Text = Field("", description="Who made the study.")
    checker: Text = Field("", description="Who checked it.")
    revision: Text = Field("", description="Its revision, such as A or 2.")


class ScenarioOverride(Section):
    """What one scenario changes. A constant replaces a variable or choice of its name, and a variable does too."""

    constants: dict[str, Any] = Field({}, description="Constants to set.")
    variables: dict[str, Any] = Field({}, description="Variables, or single parameters of them, to set.")
    correlation: dict[str, Any] | None = Field(None, description="Keys of `correlation` to set.")
    model: dict[str, Any] = Field({}, description="Keys of `model` to set.")

    @model_validator(mode="after")
    def _sets_each_once(self) -> Self:
        if both := self.constants.keys() & self.variables.keys():
            raise InvalidValueError(
                f"'{min(both)}' is both a constant and a variable", cure="Keep one of them"
            )
        return self


Axis = Annotated[
    Annotated[list[Number], Tag("<values>")]
    | Annotated[dict[Label, ScenarioOverride | None], Tag("<named>")],
    Discriminator(lambda written: "<named>" if isinstance(written, dict) else "<values>"),
]


class Study(Section):
    name: Label = Field("", description="Names the results folder; by default the file's name.")
    title: Text = Field("", description="The report's heading.")
    notes: Texts = Field([], description="Paragraphs for the report.")
    seed: int = Field(1, ge=0, lt=2**32, description="The same seed gives the same tables.")
    variables: dict[Name, Variable] = Field(
        min_length=1, max_length=MAX_VARIABLES, description="The uncertain inputs."
    )
    correlation: Correlation | None = Field(None, description="Pairs that are not listed are independent.")
    constants: dict[Name, WrittenConstant] = Field({}, description="Fixed numbers.")
    lookups: dict[Name, LookupTable] = Field({}, description="Tables that formulas call like functions.")
    choices: dict[Name, Choice] = Field(
        {}, max_length=MAX_CHOICES, description="What the engineer decides; used like constants."
    )
    minimise: FormulaText | None = Field(
        None, description="The cost of the choices. Every limit state with `tolerable` limits it."
    )
    scenarios: dict[Label, ScenarioOverride | None] = Field(
        {}, description="Variants, each analysed by itself."
    )
    scenario_grid: dict[Label, Axis] = Field(
        {}, description="Every combination of these axes: a constant's values, or named scenarios."
    )
    design: Design | None = Field(None, description="Without it the methods call the model itself.")
    model: dict[str, Any] | None = Field(None, description="Where responses come from.")
    levels: dict[Label, Level | None] = Field(
        {}, max_length=MAX_LEVELS, description="Cheaper models and coarser meshes, the cheapest first."
    )
    resources: Resources = Field(Resources(), description="What one solver run needs.")
    responses: dict[Name, Response] = Field(
        {}, max_length=MAX_RESPONSES, description="The quantities of interest."
    )
    surrogate: SurrogateChoice = Field(SurrogateChoice(), description="How responses are fitted.")
    limit_states: dict[Label, LimitState] = Field(
        {}, max_length=MAX_LIMIT_STATES, description="What counts as failure."
    )
    reliability: Reliability = Field(Reliability(), description="How pf is computed.")
    published: list[Published] = Field([], description="Figures to compare with.")
    report: TitleBlock = Field(TitleBlock(), description="The report's title block.")

    @model_validator(mode="after")
    def _choices_vary_in_the_runs(self) -> Self:
        # Designs, decks, tables and fits take a choice as one more variable. See `Scenario.choosing`.
        for name, choice in self.choices.items():
            self.variables.setdefault(name, choice.as_variable())
        return self

    @field_validator("responses")
    @classmethod
    def _are_not_too_many(cls, responses: dict[str, Any]) -> dict[str, Any]:
        if sum(getattr(entry, "screen", None) or 1 for entry in responses.values()) > MAX_RESPONSES:
            problem = f"With their screened points they are over the limit of {MAX_RESPONSES:,}"
            raise InvalidValueError(problem, cure="Lower 'screen'")
        return responses

    @field_validator("name")
    @classmethod
    def _stays_in_the_results_folder(cls, name: str) -> str:
        if re.search(r"[/\\]", name) or name.startswith("."):
            raise InvalidValueError(
                "The name becomes a folder, so it cannot hold a slash or start with a dot",
                cure="Rename it; --out puts the results elsewhere",
            )
        return name
