"""The keys of `limit_states:`, `reliability:` and `published:`."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from spillrisk.study.sections.values import (
    AnyCase,
    ConditionText,
    Count,
    Label,
    Name,
    Number,
    Section,
    Text,
    Word,
    as_list,
)

MAX_SWEEP = 200
MAX_SAMPLES = 10**11
Method = Annotated[
    Literal["auto", "fosm", "form", "sorm", "mcs", "lhs", "sobol", "importance", "subset", "moments"], AnyCase
]


class Target(Section):
    """The value to find, and the failure probability that it must give."""

    constant: Name = Field(description="The constant to find.")
    pf: Number = Field(gt=0, lt=1, description="The failure probability to meet.")
    between: tuple[Number, Number] = Field(description="The range to search.")


class LimitState(Section):
    fails_when: ConditionText = Field(description="A comparison, or several joined by `and` and `or`.")
    sweep: dict[Name, Annotated[list[Number], Field(min_length=1, max_length=MAX_SWEEP)]] = Field(
        {}, description="Other values of a constant, for the pf curve."
    )
    target: Target | None = Field(None, description="Find the value of a constant that gives a pf.")
    damage_classes: Literal["usbr"] | None = Field(
        None, description="Give the chance of each damage class; the left side must be a cavitation index."
    )


class Reliability(Section):
    methods: Annotated[list[Method], BeforeValidator(as_list)] = Field(
        ["form", "sorm", "mcs"], description="Methods to report beside `auto`."
    )
    samples: Count = Field(1_000_000, le=MAX_SAMPLES, description="Samples for mcs, lhs and sobol.")
    target_cov: Number = Field(0.02, gt=0, lt=1, description="The sampling error at which `auto` stops.")
    budget: Count | None = Field(None, le=MAX_SAMPLES, description="The most calls that `auto` may make.")
    direct: bool = Field(False, description="Also sample the model itself, if it is a fast one.")
    one_at_a_time: bool = Field(False, description="Also give pf with only one input varied at a time.")
    sobol_indices: bool = Field(False, description="Also share out each response's variance over the inputs.")


class Published(Section):
    """Someone else's figure, to be shown beside the result."""

    limit_state: Label = Field(description="The limit state it belongs to.")
    pf: Number = Field(ge=0, le=1, description="The published failure probability.")
    method: Word = Field("auto", description="The method to set it beside.")
    scenario: Label | None = Field(None, description="The scenario it belongs to; by default all.")
    value: Number | None = Field(None, description="The swept constant's value.")
    varied: Name | None = Field(None, description="The only input varied, for `one_at_a_time`.")
    note: Text = Field("", description="A remark for the report.")
