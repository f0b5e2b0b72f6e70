"""The keys of `model:`, which depend on its kind."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, ClassVar, cast, get_args

from pydantic import AfterValidator, Field, ValidationInfo, create_model, field_validator

from spillrisk import models
from spillrisk.bundled import templates_folder
from spillrisk.harvest.spec import Fields
from spillrisk.solvers.kinds import SOLVERS
from spillrisk.study.sections.values import (
    FormulaText,
    InvalidValueError,
    Name,
    Seconds,
    Sourced,
    Steps,
    Text,
    Texts,
    Word,
)


def _inside_the_run(names: list[str]) -> list[str]:
    for name in names:
        path = PurePosixPath(name)
        if not path.parts or path.is_absolute() or ".." in path.parts:
            raise InvalidValueError(
                f"'{name}' is outside the run's folder", cure="Give a path inside it, like wall.csv"
            )
    return names


class ModelSection(Sourced):
    runs_in_store: ClassVar[bool] = True

    kind: Word = Field(description="The kind of model.")

    @field_validator("*", mode="before")
    @classmethod
    def _paths_start_at_the_study(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[info.field_name or ""].annotation
        if Path not in (annotation, *get_args(annotation)) or not isinstance(value, str):
            return value
        assert info.context is not None
        written = value.replace("\\", "/")
        folders = [info.context["folder"], *([templates_folder()] if info.field_name == "template" else [])]
        for folder in folders:
            if os.path.exists(path := Path(folder, written)):  # noqa: PTH110 (pathlib raises for a long name)
                return path.resolve()
        raise InvalidValueError(
            f"There is no {folders[0] / written}", cure="Give its path from the study file's folder"
        )

    def paths(self) -> Iterator[tuple[str, Path]]:
        """Gives the files and folders that it names, by key."""
        return ((key, value) for key, value in self if isinstance(value, Path))


class TableModel(ModelSection):
    runs_in_store = False

    file: Path = Field(description="Finished runs, one a row, with columns named like the variables.")


class HarvestedModel(ModelSection):
    inputs: dict[Name, FormulaText] = Field(
        {}, description="The model's inputs as formulas; by default the variable or constant of that name."
    )
    fields: Fields = Field(Fields(), description="What the numbers in the exports mean.")


class ExportsModel(HarvestedModel):
    runs_in_store = False

    file: Path = Field(description="Finished runs, one a row, with a column `export` naming each one's file.")


class SolverModel(HarvestedModel):
    template: Path = Field(description="A folder: `*.j2` files are rendered, the rest copied.")
    command: Steps | None = Field(None, description="An argument list, or a list of them to run in turn.")
    checkpoint: Annotated[Texts, AfterValidator(_inside_the_run)] = Field(
        [],
        description="The solver's restart files, like `*.dat.h5`. A run that is cut off continues from them.",
    )
    resume_command: Steps | None = Field(
        None, description="What continues a run from its checkpoint; by default `command` again."
    )
    export: Annotated[Texts, AfterValidator(_inside_the_run)] = Field(
        [], description="The file or files that a run writes; with `*`, the last match."
    )
    settings: dict[Name, Any] = Field(
        {}, description="Further values for the template: text, numbers, lists."
    )
    stations: Path | None = Field(None, description="A station table, which the template gets as `geometry`.")
    time_limit: Seconds | None = Field(None, description="Stop a run after this long, like 72 h.")
    environment: dict[Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")], Text] = Field(
        {}, description="Environment variables for the solver. They may hold `{{ cores }}`."
    )
    success_text: Text = Field("", description="Text that the log holds only when a run has finished well.")
    stop_when_settled: dict[Name, Annotated[float, Field(gt=0)]] = Field(
        {},
        description="End a run once each of these responses is known this well, in its own unit: "
        "{level: 0.01}. The deck's end time is the most.",
        # Stored hashes are made from dumps without this key.
        exclude_if=lambda tolerances: not tolerances,
    )


def _file_and_name(value: str) -> str:
    file, _, name = value.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InvalidValueError(f"'{value}' does not name a function", cure="Write it like model.py:name")
    return value


class PythonModel(ModelSection):
    function: Annotated[str, AfterValidator(_file_and_name)] = Field(
        description="`model.py:name`: a function with arrays in and arrays out."
    )
    time_limit: Seconds | None = Field(None, description="Stop a run after this long.")


class BuiltInModel(HarvestedModel):
    """The model's own `Settings` stand beside these keys."""


KINDS = ("table", "exports", "python", *SOLVERS, *models.KINDS)


@cache
def section_class(kind: str) -> type[ModelSection]:
    if kind in models.KINDS:
        bases: Any = (BuiltInModel, models.built_in(kind).Settings)
        return cast(type[ModelSection], create_model(f"{kind}_model", __base__=bases))
    plain: dict[str, type[ModelSection]] = {
        "table": TableModel,
        "exports": ExportsModel,
        "python": PythonModel,
    }
    return plain.get(kind, SolverModel)
