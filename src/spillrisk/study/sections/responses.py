"""The keys of `responses:`."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from spillrisk.harvest.spec import Reading
from spillrisk.study.sections.values import FormulaText, Placed, Range, Section, Text


class _Audited(Section):
    plausible: Range | None = Field(None, description="Values outside [lower, upper] raise a finding.")


class ReadResponse(Reading, _Audited):
    """A response that the model gives."""


class FormulaResponse(_Audited):
    """A response computed from variables, constants and other responses."""

    formula: FormulaText = Field(description="An expression.")
    unit: Text = Field("", description="Its unit, for the report.")


def _response_kind(written: Any) -> str:
    is_formula = "formula" in written if isinstance(written, dict) else isinstance(written, FormulaResponse)
    return "<formula>" if is_formula else "<read>"


Response = Annotated[
    Annotated[FormulaResponse, Tag("<formula>")] | Annotated[ReadResponse, Tag("<read>")],
    Discriminator(_response_kind),
    Placed,
]
