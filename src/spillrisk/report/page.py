"""Putting the sections and their figures together into one page."""

from base64 import b64encode
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from spillrisk.report.arranged_results import Results
from spillrisk.report.blocks import Chart, charts_in
from spillrisk.report.drawing import draw_all
from spillrisk.report.first_page import verdict_of
from spillrisk.report.sections import (
    chosen_design,
    convergence,
    curves,
    errors,
    finish,
    fragility,
    histories,
    inputs,
    levels,
    methods,
    published,
    record,
    return_periods,
    runs,
    scenarios,
    sensitivity,
    solved,
    structure,
    surrogates,
    wall_map,
)
from spillrisk.report.wall_view import SCRIPT_SOURCE

SECTIONS = {
    "Findings": record.findings,
    "About this study": record.notes,
    "What was solved": solved.section,
    "The limit states": record.limit_states,
    "Maps": wall_map.section,
    "The choice": chosen_design.section,
    "Surface finish": finish.section,
    "Inputs": inputs.section,
    "Runs": runs.section,
    "Responses": histories.section,
    "The structure": structure.section,
    "Levels and meshes": levels.section,
    "Surrogates": surrogates.section,
    "Failure probability by method": methods.section,
    "Sources of error": errors.section,
    "Return periods": return_periods.section,
    "Fragility": fragility.section,
    "Thresholds": curves.section,
    "What drives failure": sensitivity.section,
    "Scenarios": scenarios.section,
    "Convergence": convergence.section,
    "Published figures": published.section,
    "Reproducing this report": record.provenance,
}


def render_page(
    results: Results, figures: Path, processes: int, beside: Callable[[], None] | None = None
) -> str:
    maps = list(wall_map.first_page(results))
    verdict = verdict_of(results, maps)
    # A picture on the first page is not drawn again.
    shown = {(chart.name, chart.caption) for chart in charts_in(verdict.blocks)}
    sections = {}
    for heading, section in SECTIONS.items():
        blocks = [*(maps if section is wall_map.section else ()), *section(results)]
        if blocks := [
            one for one in blocks if not (isinstance(one, Chart) and (one.name, one.caption) in shown)
        ]:
            sections[heading] = blocks
    charts = [chart for blocks in (verdict.blocks, *sections.values()) for chart in charts_in(blocks)]
    files = draw_all(charts, figures, processes, beside)
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    project = results.session.project
    return environment.get_template("page.html.j2").render(
        title=project.study.title or project.name,
        title_block={
            **project.study.report.model_dump(),
            "date": datetime.now().astimezone().date().isoformat(),
        },
        verdict=verdict,
        sections=sections,
        maps=maps,
        script_source=SCRIPT_SOURCE,
        # As an image, an SVG can run nothing and shares no ids with the others.
        pictures={
            chart: f"data:image/svg+xml;base64,{b64encode(path.read_bytes()).decode()}"
            for chart, path in files.items()
        },
        kind_of=lambda block: type(block).__name__,
    )
