"""The keys of `variables:`, `constants:` and `correlation:`."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    model_serializer,
    model_validator,
)

from spillrisk.study.file.document import scalar
from spillrisk.study.sections.values import (
    InvalidValueError,
    Labelled,
    Number,
    Range,
    Section,
    Sourced,
    Text,
    Texts,
    Word,
)

if TYPE_CHECKING:
    from spillrisk.tables import Table


class ValueWithLimits(Section):
    """A row of `return_periods` with its confidence limits."""

    value: Number = Field(description="The best estimate.")
    lower: Number = Field(description="The lower confidence limit.")
    upper: Number = Field(description="The upper confidence limit.")

    @model_validator(mode="before")
    @classmethod
    def _is_not_a_list(cls, written: Any) -> Any:
        if isinstance(written, list):
            cure = "Write it like 100: {value: 2000, lower: 1700, upper: 2600}"
            raise InvalidValueError("A value and its limits need their names", cure=cure)
        return written


ReturnPeriodRow = Annotated[
    Annotated[Number, Tag("<value>")] | Annotated[ValueWithLimits, Tag("<limits>")],
    Discriminator(lambda row: "<limits>" if isinstance(row, dict | list | ValueWithLimits) else "<value>"),
]
ReturnPeriods = Annotated[
    Annotated[dict[Number, ReturnPeriodRow], Field(max_length=1000), Tag("<values>")]
    | Annotated[str, Tag("<file>")],
    Discriminator(lambda written: "<file>" if isinstance(written, str) else "<values>"),
]


class Variable(Labelled, Sourced):
    """An uncertain input. The distribution's parameters stand beside these keys."""

    model_config = ConfigDict(extra="allow")

    distribution: Word | None = Field(
        None,
        description="The family, whose parameters stand beside it; or the one to fit; or `empirical`.",
    )
    unit: Text = Field("", description="The unit of its values and parameters.")
    truncate: Range | None = Field(None, description="Cut the distribution to [lower, upper]; null is open.")
    possible: Range | None = Field(None, description="The physically possible range, for the audit.")
    data: Text | None = Field(None, description="A table of measurements to fit a distribution to.")
    column: Text | None = Field(
        None, description="Its column in `data`, or else in a table of runs; by default the variable's name."
    )
    return_periods: ReturnPeriods | None = Field(
        None,
        description="Values by return period in years, or a table with a column `return_period` or `aep`. "
        "Each value may have the confidence limits `lower` and `upper`.",
    )
    confidence: Annotated[Number, Field(ge=0.5, lt=1)] = Field(
        0.9, description="The probability between the limits of `return_periods`: 0.9 for 5 % and 95 %."
    )
    yearly: bool = Field(
        False,
        description="It is drawn anew each year, so pf is a chance per year. `return_periods` implies it.",
    )
    yearly_maximum: bool | None = Field(
        None,
        description="Whether its data are the largest value of each year, which have no upper end. By default "
        "they are if it is `yearly`, or if the table has one row a year.",
    )
    water_year_starts: Annotated[int, Field(ge=1, le=12)] | None = Field(
        None,
        description="The first month of the years whose maxima are taken from dated `data`; by default 10.",
    )
    pool: Texts = Field(
        [], description="Responses whose values over all runs are pooled, to fit a distribution to."
    )

    @property
    def parameters(self) -> dict[str, Any]:
        written = (self.model_extra or {}).items()
        return {key: _as_numbers(value) for key, value in written}

    @property
    def is_yearly(self) -> bool:
        return self.yearly or bool(self.yearly_maximum) or self.return_periods is not None

    def run_column(self, name: str) -> str:
        """Gives the column that a table of runs is expected to have for the variable called `name`."""
        return name if self.file else self.column or name

    def column_in(self, table: "Table", name: str) -> str:
        """Gives the variable's column in this table of runs. Tables that spillrisk writes use the variable's name."""
        expected = self.run_column(name)
        return next((one for one in (expected, name, self.column) if one and table.has(one)), expected)

    @property
    def is_fitted(self) -> bool:
        return bool(self.data or self.pool) or self.return_periods is not None

    @property
    def file(self) -> str | None:
        return self.return_periods if isinstance(self.return_periods, str) else self.data

    @model_serializer(mode="wrap")
    def _without_unset_additions(self, dump: SerializerFunctionWrapHandler) -> Any:
        # Stored rounds hold a hash of this dump, so keys added since the first release enter it only if set.
        unset = {"confidence", "yearly", "yearly_maximum", "water_year_starts"} - self.model_fields_set
        return {key: value for key, value in dump(self).items() if key not in unset}

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if len(given := [key for key in ("data", "return_periods", "pool") if getattr(self, key)]) > 1:
            raise InvalidValueError(f"It has both '{given[0]}' and '{given[1]}'", cure="Keep one of them")
        if self.water_year_starts and not self.data:
            raise InvalidValueError("'water_year_starts' belongs to 'data'", cure="Remove it")
        if self.column and self.pool:
            raise InvalidValueError("A pooled variable has no 'column'", cure="Remove it")
        if self.return_periods is None and "confidence" in self.model_fields_set:
            raise InvalidValueError(
                "'confidence' belongs to the limits of 'return_periods'", cure="Remove it"
            )
        for key in ("yearly", "yearly_maximum") if self.return_periods is not None else ():
            if key in self.model_fields_set and getattr(self, key) is False:
                raise InvalidValueError(
                    "Return periods describe a yearly maximum", cure=f"Remove '{key}: false'"
                )
        if self.yearly_maximum and "yearly" in self.model_fields_set and not self.yearly:
            raise InvalidValueError("A yearly maximum is drawn anew each year", cure="Remove 'yearly: false'")
        return self

    @model_validator(mode="before")
    @classmethod
    def _is_not_a_number(cls, written: Any) -> Any:
        if isinstance(written, int | float):
            raise InvalidValueError(
                "A variable needs a distribution", cure="Put fixed numbers under 'constants'"
            )
        return written


def _as_numbers(written: Any) -> Any:
    if isinstance(written, list):
        return [scalar(item) if isinstance(item, str) else item for item in written]
    return scalar(written) if isinstance(written, str) else written


class Constant(Labelled, Sourced):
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
