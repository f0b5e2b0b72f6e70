"""The sources of error in each answer."""

from collections.abc import Iterator
from functools import partial

from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Paragraph, table
from spillrisk.report.figures.error_bars import Bar, draw_sources
from spillrisk.report.figures.style import BLUE, GREEN, INK
from spillrisk.results.statements import error_lines, first_screen_remarks, governing, time_basis
from spillrisk.wording import interval_text, probability


def sources_chart(view: ScenarioResults, name: str) -> Iterator[Chart]:
    state = view.answers.states[name]
    auto, action = state.analysis.auto, state.budget.action
    if auto.pf is None or not state.budget.sources:
        return
    bars = [Bar(one.label, one.low, one.high, BLUE) for one in state.budget.sources]
    bars.append(Bar("all that is covered", auto.low, auto.high, INK))
    if action and action.high is not None:
        bars.append(Bar(f"expected with {action.text}", action.low, action.high, GREEN))
    caption = f"The 95 % interval of '{view.title_of(name)}' from each source of error alone, and from all together."
    draw = partial(
        draw_sources, bars, auto.pf, state.tolerable, f"probability of failure {time_basis(state)}"
    )
    yield Chart("sources of error", caption, draw, (7.0, 0.7 + 0.19 * len(bars)))


def section(results: Results) -> Iterator[Block]:
    if main := governing(results.answers.scenarios):
        view, name = next(one for one in results.views if one.scenario.name == main[0]), main[1]
        where = f" in scenario '{main[0]}'" if results.label(view) else ""
        lines = " ".join(" ".join(line) for line in error_lines(view.ranked[name]))
        yield Paragraph(f"For '{view.title_of(name)}'{where}, {lines[0].lower()}{lines[1:]}")
        yield from sources_chart(view, name)
        for found in first_screen_remarks(view.answers):
            yield Paragraph(f"{found.kind.first_screen.format(found.subject)} {found.message}")
    budgets = [state.budget for view in results.views for state in view.ranked.values()]
    if any(len(budget.sources) > 1 for budget in budgets) and (
        len(budgets) > 1 or budgets[0].mean_over_data is not None
    ):
        yield Paragraph("The 95 % interval of pf from each source alone. uncertainty.csv holds the same.")
        yield from results.by_scenario(_sources)


def _sources(view: ScenarioResults) -> Iterator[Block]:
    budgets = sorted((state.budget.sources for state in view.answers.states.values()), key=len, reverse=True)
    sources, rows = list(dict.fromkeys(one.source for budget in budgets for one in budget)), []
    for name, state in view.answers.states.items():
        cells = {
            one.source: interval_text(one.low, one.high) or "not covered" for one in state.budget.sources
        }
        mean = probability(state.analysis.auto.mean_pf)
        rows.append([name, *(cells.get(source, "") for source in sources), mean])
    columns = ["limit state", *(source.replace("_", " ") for source in sources), "mean pf"]
    return table(columns, rows)
