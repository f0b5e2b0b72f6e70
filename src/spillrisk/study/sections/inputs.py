"""The keys of `variables:`, `constants:` and `correlation:`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from spillrisk.study.document import scalar
from spillrisk.study.sections.values import InvalidValueError, Number, Range, Sourced, Text, Texts, Word

ReturnPeriods = Annotated[
    Annotated[dict[Number, Number], Field(max_length=1000), Tag("<values>")] | Annotated[str, Tag("<file>")],
    Discriminator(lambda written: "<file>" if isinstance(written, str) else "<values>"),
]


class Variable(Sourced):
    """An uncertain input. The distribution's parameters stand beside these keys."""

    model_config = ConfigDict(extra="allow")

    distribution: Word | None = Field(
        None, description="The family, whose parameters stand beside it; or the one to fit."
    )
    unit: Text = Field("", description="The unit of its values and parameters.")
    truncate: Range | None = Field(None, description="Cut the distribution to [lower, upper]; null is open.")
    possible: Range | None = Field(None, description="The physically possible range, for the audit.")
    data: Text | None = Field(None, description="A table of measurements to fit a distribution to.")
    column: Text | None = Field(None, description="The column of `data`; by default the variable's name.")
    return_periods: ReturnPeriods | None = Field(
        None,
        description="Values by return period in years, or a table with a column `return_period`, to fit the "
        "annual maximum to.",
    )
    pool: Texts = Field(
        [], description="Responses whose values over all runs are pooled, to fit a distribution to."
    )

    @property
    def parameters(self) -> dict[str, Any]:
        written = (self.model_extra or {}).items()
        return {key: scalar(value) if isinstance(value, str) else value for key, value in written}

    @property
    def is_fitted(self) -> bool:
        return bool(self.data or self.pool) or self.return_periods is not None

    @property
    def file(self) -> str | None:
        return self.return_periods if isinstance(self.return_periods, str) else self.data

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if len(given := [key for key in ("data", "return_periods", "pool") if getattr(self, key)]) > 1:
            raise InvalidValueError(f"It has both '{given[0]}' and '{given[1]}'", cure="Keep one of them")
        if self.column and not self.file:
            raise InvalidValueError(
                "There is no table to take 'column' from", cure="Add 'data', or remove it"
            )
        return self

    @model_validator(mode="before")
    @classmethod
    def _is_not_a_number(cls, written: Any) -> Any:
        if isinstance(written, int | float):
            raise InvalidValueError(
                "A variable needs a distribution", cure="Put fixed numbers under 'constants'"
            )
        return written


class Constant(Sourced):
    """A fixed number. `sigma_cr: 0.2` is short for `sigma_cr: {value: 0.2}`."""

    value: Number = Field(description="The number.")
    unit: Text = Field("", description="Its unit.")


def _long_form(written: Any) -> Any:
    return written if isinstance(written, dict) else {"value": written}


WrittenConstant = Annotated[Constant, BeforeValidator(_long_form, json_schema_input_type=Constant | float)]


class Correlation(Sourced):
    kind: Literal["pearson", "spearman", "copula"] = Field(
        "pearson", description="What the coefficients are."
    )
    pairs: list[tuple[Text, Text, Annotated[Number, Field(ge=-1, le=1)] | Literal["data"]]] = Field(
        description="[first, second, coefficient]; `data` estimates it from the values both are fitted to."
    )
    repair: Literal["nearest"] | None = Field(
        None, description="Repair an impossible matrix instead of stopping."
    )
