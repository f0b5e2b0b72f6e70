"""The findings, the author's notes, and how to reproduce the report."""

from collections.abc import Iterator
from dataclasses import replace

from spillrisk.bundled import shipped_studies
from spillrisk.engine.keys import tool_versions
from spillrisk.findings import Finding, by_kind
from spillrisk.report.arranged_results import Results
from spillrisk.report.blocks import Block, Code, Folded, Paragraph, TableBlock, Tag, table
from spillrisk.report.cells import place_text
from spillrisk.results.shown_findings import first_to_act_on
from spillrisk.results.statements import first_screen_remarks, governing
from spillrisk.system import typed_command
from spillrisk.wording import counted


def findings(results: Results) -> Iterator[Block]:
    shown = first_to_act_on(results.findings)
    yield from _listed(shown)
    if more := [found for found in results.findings if found.severity != "info" and found not in shown]:
        yield Folded(f"{counted(len(more), 'more warning')} like those above", list(_listed(more)))
    main = governing(results.answers.scenarios)
    # These stand under "Sources of error".
    said = (
        {found.message for found in first_screen_remarks(results.answers.scenarios[main[0]])} if main else ()
    )
    remarks = [found for found in results.findings if found.severity == "info" and found.message not in said]
    if kinds := list(map(_once, by_kind(remarks))):
        yield Folded(counted(len(kinds), "remark"), list(_listed(kinds)))


def _once(kind: list[Finding]) -> Finding:
    """Lets the first remark of a kind stand for the others."""
    first, subjects = kind[0], list(dict.fromkeys(found.subject for found in kind))
    message = first.message
    if any(found.message != message for found in kind):
        message += f" This is about '{first.subject}'; findings.csv has all {len(kind)} remarks of this kind."
    return replace(first, subject="; ".join(subjects), message=message)


def _listed(found: list[Finding]) -> Iterator[TableBlock]:
    rows: list[list[str | Tag]] = [
        [Tag(one.severity), one.subject, f"{one.message} [{one.code}]"] for one in found
    ]
    return table(["", "about", "finding, and what to do"], rows)


def notes(results: Results) -> Iterator[Block]:
    return map(Paragraph, results.session.project.study.notes)


def limit_states(results: Results) -> Iterator[Block]:
    view = results.ranked[0]
    rows = [
        [name, state.title, state.fails_when, place_text(view.spot_of(name))]
        for name, state in view.scenario.study.limit_states.items()
    ]
    return table(["limit state", "meaning", "fails when", "where"], rows)


def provenance(results: Results) -> Iterator[Block]:
    session, project = results.session, results.session.project
    shipped = {path: name for name, path in shipped_studies().items()}
    study = shipped.get(project.document.path, str(project.document.path))
    command = [
        "spillrisk",
        "run",
        study,
        "--out",
        str(session.store_root),
        *(["--interim"] if session.interim else []),
    ]
    yield Code(typed_command(command))
    versions = ", ".join(f"{tool} {version}" for tool, version in tool_versions().items())
    yield Paragraph(f"Seed {project.study.seed}; {versions}. Each figure is in figures/, as SVG and PNG.")
    yield Folded("The study file", [Code(project.document.text)])
