"""The uncertain inputs, their correlation and the constants, each with its source."""

import math
from collections.abc import Iterator
from functools import partial

from matplotlib.figure import Figure

from spillrisk.probability.fitting.display import GEV_SIGN, LEGEND, draw_frequency, draw_qq, ranking_table
from spillrisk.probability.fitting.fit_records import Fit
from spillrisk.report.arranged_results import Results, ScenarioResults
from spillrisk.report.blocks import Block, Chart, Heading, Paragraph, Tag, number, table, with_unit
from spillrisk.report.figures.style import short
from spillrisk.study.sections.values import Sourced
from spillrisk.study.usage import usage_of
from spillrisk.study.variables.inputs import InputVariable


def section(results: Results) -> Iterator[Block]:
    view = results.ranked[0]
    if label := results.label(view):
        yield Paragraph(
            f"These are the inputs of {'the most critical ' if results.answered else ''}scenario '{label}'. "
            "The section 'Scenarios' shows what the others change."
        )
    yield from _variables(view)
    yield from _fits(view)
    yield from _correlation(view)
    constants = [
        [with_unit(name, constant.unit), constant.label, number(constant.value, 8), *_source(constant)]
        for name, constant in view.scenario.study.constants.items()
    ]
    if constants:
        yield Heading("Constants")
    yield from table(["constant", "label", "value", "source", "note"], constants)
    yield from _choices(view)
    yield from _lookups(view)
    yield from _model(view)


def _source(entry: Sourced) -> list[str | Tag]:
    return [Tag(entry.source) if entry.source else "", entry.note]


def _choices(view: ScenarioResults) -> Iterator[Block]:
    rows = [
        [
            with_unit(name, choice.unit),
            choice.label,
            (", " if choice.values else " to ").join(
                number(value, 8) for value in choice.values or choice.ends
            ),
            *_source(choice),
        ]
        for name, choice in view.scenario.study.choices.items()
    ]
    if rows:
        yield Heading("Choices")
    yield from table(["choice", "label", "may be", "source", "note"], rows)


def _lookups(view: ScenarioResults) -> Iterator[Block]:
    rows = [
        [
            name,
            f"{lookup.path.name}, {len(lookup.argument.values):,} rows",
            *(
                f"{axis.column}: {axis.text(0)} to {axis.text(-1)}"
                + (", logarithmic" if axis.is_logarithmic else "")
                for axis in (lookup.argument, lookup.result)
            ),
        ]
        for name, lookup in view.scenario.document.lookups.items()
    ]
    if rows:
        yield Heading("Lookups")
    yield from table(["lookup", "table", "argument", "result"], rows)


def _variables(view: ScenarioResults) -> Iterator[Block]:
    rows = []
    for entry, marginal in zip(view.answers.inputs.variables, view.joint.marginals, strict=True):
        moments = [
            number(value, 5) if math.isfinite(value) else "infinite"
            for value in (marginal.mean, marginal.std)
        ]
        variable = view.scenario.study.variables[entry.name]
        rows.append(
            [with_unit(entry.name, variable.unit), variable.label, entry.text, *moments, *_source(variable)]
        )
    return table(["variable", "label", "distribution", "mean", "std", "source", "note"], rows)


def _fits(view: ScenarioResults) -> Iterator[Block]:
    for entry in view.answers.inputs.variables:
        if not entry.fit:
            continue
        unit, label = view.unit_of(entry.name), view.scenario.label_of(entry.name)
        yield Heading(f"{entry.name}, fitted to {entry.fitted_to}")
        if entry.family not in ("table", "empirical"):
            yield from table(*ranking_table(entry.fit))
            remarks = ([LEGEND] if entry.fit.ranking[0].tests else []) + (
                [GEV_SIGN] if entry.family == "gev" else []
            )
            yield from map(Paragraph, remarks)
            caption = f"Q-Q plot of {entry.name}. The points lie on the line where the {entry.family} fits."
            yield Chart(
                f"qq {entry.name}",
                caption,
                partial(_draw_fit, entry.fit, entry.family, unit, label),
                (3.6, 2.8),
            )
        if entry.is_maximum:
            draw = partial(_draw_frequency, entry, unit, label)
            yield Chart(f"frequency {entry.name}", f"{entry.name} by return period.", draw, (5.2, 3.2))


def _draw_frequency(entry: InputVariable, unit: str, label: str, figure: Figure) -> None:
    draw_frequency(axes := figure.subplots(), entry.frequency(), unit)
    axes.set_ylabel(f"{short(label, 40)},\n{axes.get_ylabel()}")


def _draw_fit(fit: Fit, family: str, unit: str, label: str, figure: Figure) -> None:
    draw_qq(axes := figure.subplots(), fit, family, unit)
    axes.set_ylabel(f"{short(label, 40)},\n{axes.get_ylabel()}")


def _correlation(view: ScenarioResults) -> Iterator[Block]:
    inputs, joint, stated = view.answers.inputs, view.joint, view.scenario.study.correlation
    if not inputs.pairs or stated is None:
        return
    asked = {frozenset(pair[:2]): pair for pair in inputs.pairs}
    used = {frozenset((move.first, move.second)): move for move in joint.moved}
    asked |= {key: (move.first, move.second, move.asked) for key, move in used.items() if key not in asked}
    rows = [
        [f"{first} and {second}", number(value), f"{used[key].used:.4f}" if key in used else ""]
        for key, (first, second, value) in asked.items()
    ]
    yield Heading("Correlation" + (f" ({stated.source})" if stated.source else ""))
    repaired = (
        " As given they are impossible together, so the nearest possible ones are used." if used else ""
    )
    yield Paragraph(f"{inputs.kind.capitalize()} coefficients, in a Gaussian copula.{repaired} {stated.note}")
    yield from table(["pair", "given", "after repair"], rows)


def _model(view: ScenarioResults) -> Iterator[Block]:
    model, usage = view.scenario.model, usage_of(view.scenario)
    if model is not None:
        conventions = usage.fields.describe() if usage.fields and usage.reads_exports else ()
        source = f" ({model.source})" if model.source else ""
        yield Heading("Model")
        yield Paragraph(" ".join(filter(None, [f"Kind: {model.kind}{source}.", model.note, *conventions])))
        bound = usage.harvest_inputs | usage.model_inputs
        rows = [[name, "", formula.text] for name, formula in usage.given_inputs.items() if name not in bound]
        rows += [
            [
                with_unit(name, binding.wanted.unit),
                binding.wanted.meaning,
                f"{number(binding.formula.constant, 6)} (default)"
                if binding.is_default
                else binding.formula.text,
            ]
            for name, binding in bound.items()
        ]
        yield from table(["model input", "meaning", "taken from"], rows)
    formulas = [[name, formula.text] for name, formula in view.scenario.formulas.items()]
    if formulas:
        yield Heading("Formulas")
    yield from table(["response", "formula"], formulas)
    written = [*view.scenario.formulas.values(), *(one.margin for one in view.scenario.conditions.values())]
    if inferred := {step.operation for one in written for step in one.program} & {
        "chamfer",
        "damage_potential",
    }:
        yield Paragraph(
            f"The equation of {' and of '.join(f'{name}()' for name in sorted(inferred))} is inferred from the "
            "printed output of Falvey's (1990) program, which it reproduces."
        )
