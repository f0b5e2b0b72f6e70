"""The results, arranged for the sections: by scenario, the most critical first."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from spillrisk.engine.session import Session
from spillrisk.expressions.program import extract
from spillrisk.findings import Finding
from spillrisk.probability import Joint
from spillrisk.report.blocks import Block, Chart, Folded, Heading, Paragraph
from spillrisk.results.answers import Answers, ScenarioAnswers, StateAnswer
from spillrisk.results.fitted import FittedScenario
from spillrisk.results.merged_findings import all_findings
from spillrisk.results.runs import ScenarioRuns, Spot
from spillrisk.results.statements import governing, severity_of
from spillrisk.study.scenario import Scenario
from spillrisk.wording import counted

MOST_SCENARIOS_IN_DETAIL = 8
_MOST_CHARTS_PER_SECTION = 12


@dataclass(frozen=True, eq=False)
class ScenarioResults:
    """One scenario."""

    fitted: FittedScenario
    answers: ScenarioAnswers

    @property
    def scenario(self) -> Scenario:
        return self.fitted.scenario

    @cached_property
    def joint(self) -> Joint:
        return self.answers.inputs.joint()

    @property
    def runs(self) -> ScenarioRuns:
        """The runs or, for a model that has none, the trial calls that locate its responses."""
        return self.answers.survey or self.fitted.runs

    @cached_property
    def ranked(self) -> dict[str, StateAnswer]:
        """The limit states, the likeliest first."""
        states = self.answers.states.items()
        return dict(sorted(states, key=lambda item: severity_of(item[1].analysis.auto), reverse=True))

    def likeliest(self, count: int) -> dict[str, StateAnswer]:
        """Gives the likeliest few limit states, in the study's order."""
        kept = list(self.ranked)[:count]
        return {name: state for name, state in self.answers.states.items() if name in kept}

    @property
    def severity(self) -> tuple[float, float]:
        return max((severity_of(state.analysis.auto) for state in self.ranked.values()), default=(0.0, 0.0))

    def spot_of(self, limit_state: str) -> Spot | None:
        """Tells where a limit state applies, if it rests on responses at one place."""
        spots = [
            spot
            for name, spot in self.runs.spots.items()
            if name in self.scenario.conditions[limit_state].names
        ]
        return spots[0] if len({(spot.place, spot.label) for spot in spots}) == 1 else None

    @cached_property
    def finish_states(self) -> list[str]:
        """The limit states on an offset or bump that search for one height at one pf, if there are several."""
        groups: dict[tuple[str, float], list[str]] = {}
        for name, state in self.answers.states.items():
            margin = self.scenario.conditions[name].margin
            heights = [step.operands[0] for step in margin.program if step.operation.startswith("incipient_")]
            if state.target and any(
                step.name == state.target.constant for at in heights for step in extract(margin.program, at)
            ):
                groups.setdefault((state.target.constant, state.target.pf), []).append(name)
        largest = max(groups.values(), key=len, default=[])
        return largest if len(largest) > 1 else []

    def critical_spot(self, limit_state: str) -> Spot | None:
        """Tells where a limit state is likeliest to fail, as told by the limit states at each of its places."""
        names = self.scenario.conditions[limit_state].names
        # The place of a level is where it is measured, not where the structure fails.
        names -= {name for name, reading in self.scenario.readings.items() if reading.is_measured}
        own = {(spot.place, spot.label) for name, spot in self.runs.spots.items() if name in names}
        spots = filter(None, map(self.spot_of, self.ranked))
        return next((spot for spot in spots if (spot.place, spot.label) in own), None)

    def title_of(self, limit_state: str) -> str:
        return self.scenario.study.limit_states[limit_state].title or limit_state

    def unit_of(self, name: str) -> str:
        entry = self.scenario.entry_of.get(name)
        return self.scenario.study.responses[entry].unit if entry else self.scenario.units.get(name, "")


@dataclass(frozen=True)
class Results:
    session: Session
    all_fitted: list[FittedScenario]
    answers: Answers

    @cached_property
    def views(self) -> list[ScenarioResults]:
        views = []
        for fitted in self.all_fitted:
            answers = self.answers.scenarios[fitted.scenario.name]
            # The answers are those of the chosen design, so its values stand among the constants.
            scenario = (
                fitted.scenario.choosing(answers.optimum.safe.values) if answers.optimum else fitted.scenario
            )
            views.append(ScenarioResults(replace(fitted, scenario=scenario), answers))
        return views

    @cached_property
    def ranked(self) -> list[ScenarioResults]:
        first, _ = governing(self.answers.scenarios) or ("", "")
        return sorted(self.views, key=lambda view: (view.severity, view.scenario.name == first), reverse=True)

    @cached_property
    def findings(self) -> list[Finding]:
        return all_findings(self.answers)

    @property
    def answered(self) -> bool:
        return any(
            state.analysis.auto.pf is not None for view in self.views for state in view.ranked.values()
        )

    def label(self, view: ScenarioResults) -> str:
        """Gives the scenario's label. It is empty where there is only one, which drops the column from tables."""
        return view.scenario.name if len(self.views) > 1 else ""

    def by_scenario(self, part: Callable[[ScenarioResults], Iterable[Block]]) -> Iterator[Block]:
        """Shows the most critical scenario, with the next few folded under it."""
        if len(self.views) == 1:
            yield from part(self.views[0])
            return
        shown = charts = 0
        for view in self.ranked[:MOST_SCENARIOS_IN_DETAIL]:
            if not (blocks := [_named_for(view, block) for block in part(view)]):
                continue
            charts += sum(isinstance(block, Chart) for block in blocks)
            if not shown:
                yield Heading(
                    f"Scenario: {view.scenario.name}"
                    + (" (the most critical)" if view is self.ranked[0] and self.answered else "")
                )
                yield from blocks
            elif kept := [
                one for one in blocks if charts <= _MOST_CHARTS_PER_SECTION or not isinstance(one, Chart)
            ]:
                yield Folded(f"Scenario: {view.scenario.name}", kept)
            shown += 1
        if shown and (rest := len(self.views) - MOST_SCENARIOS_IN_DETAIL) > 0:
            yield Paragraph(
                f"The CSV files beside this report also hold {counted(rest, 'less critical scenario')}."
            )


def _named_for(view: ScenarioResults, block: Block) -> Block:
    return replace(block, name=f"{block.name} {view.scenario.name}") if isinstance(block, Chart) else block
