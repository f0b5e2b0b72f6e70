"""Each response's values by return period."""

from collections.abc import Iterator

from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Paragraph, Tag, number, table, with_unit
from spillrisk.report.in_words import unit_of
from spillrisk.results.answers import MOST_RETURN_RESPONSES


def section(results: Results) -> Iterator[Block]:
    if any(view.answers.return_levels for view in results.views):
        yield Paragraph(
            "The T-year value is passed with a chance of 1 in T in a year, with all inputs uncertain. Its interval "
            "covers the same errors as that of pf. For a wall or a screening, it is that of the most critical point."
        )
        yield from results.by_scenario(_levels)


def _levels(view: ScenarioResults) -> Iterator[Block]:
    scenario, levels = view.scenario, view.answers.return_levels
    rows: list[list[str | Tag]] = [
        [
            with_unit(scenario.label_of(one.response), unit_of(scenario, one.response)),
            f"{one.years:,} years",
            "falls to" if one.is_low else "reaches",
            number(target.value, 5) or "not found",
            ""
            if target.value is None
            else " to ".join(number(end, 5) or "open" for end in (target.low, target.high)),
            Tag(target.status),
            " ".join(dict.fromkeys(f"{it.kind.meaning}." for it in target.findings if it.severity != "info")),
        ]
        for one in levels
        for target in [one.target]
    ]
    yield from table(["response", "once in", "it", "value", "95 % interval", "status", "why"], rows)
    if len({one.response for one in levels}) == MOST_RETURN_RESPONSES < len(scenario.study.responses):
        yield Paragraph(
            f"At most {MOST_RETURN_RESPONSES} responses are given, those of the limit states first."
        )
