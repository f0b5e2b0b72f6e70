"""The report stage."""

from spillrisk.engine.session import Session
from spillrisk.files import write_json, write_text
from spillrisk.report.page import render_page
from spillrisk.report.results import Results
from spillrisk.results.answers import Answers
from spillrisk.results.fitted import fitted_scenarios
from spillrisk.results.stage_files import load


def report(session: Session, threads: str) -> None:
    results = Results(session, fitted_scenarios(session), load(session, "reliability", Answers))
    figures = session.out / "figures"
    figures.mkdir(exist_ok=True)
    write_text(session.out / "report.html", render_page(results, figures, int(threads)))
    write_json(session.out / session.record("report"), {})
