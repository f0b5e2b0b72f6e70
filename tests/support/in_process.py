"""A study's stages in this process, without the seconds that Snakemake and its jobs take to start."""

from itertools import count

from spillrisk.engine.results_folder import begin, load_once
from spillrisk.results.answers import Answers
from spillrisk.results.stage_files import load
from spillrisk.stages import design, fit, harvest, reliability, render, solve
from spillrisk.stages.prepare import open_session
from spillrisk.study.loading import find_study


def solve_all_rounds(session):
    for number in count():
        design.refine(session, str(number)) if number else design.design(session)
        render.render(session, str(number))
        rendered = load(session, "render", render.Rendered, number)
        if rendered.built_in:
            solve.solve_built_in(session, str(number), "1")
        for run in rendered.pending:
            if run not in rendered.built_in:
                solve.solve(session, run, "1", "1", "local")
        if rendered.last_round:
            return


def answers_of(study, out):
    """Each scenario's answers, after writing the result tables to `out`."""
    load_once.cache_clear()
    open_session.cache_clear()
    session = open_session(find_study(str(study)), out, False)
    begin(session)
    solve_all_rounds(session)
    harvest.harvest(session)
    fit.fit(session)
    reliability.reliability(session, "1")
    return load(session, "reliability", Answers).scenarios
