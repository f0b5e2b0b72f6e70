"""A study's stages in this process, without the seconds that Snakemake and its jobs take to start."""

import math
import os
from contextlib import chdir
from itertools import count
from types import SimpleNamespace
from unittest.mock import patch

from support.sizes import size

from spillrisk.engine.results_folder import begin, load_once
from spillrisk.results.answers import Answers
from spillrisk.results.stage_files import load
from spillrisk.runs.solving import runner
from spillrisk.solvers import launcher
from spillrisk.stages import design, fit, harvest, reliability, render, solve
from spillrisk.stages.prepare import open_session
from spillrisk.study.loading import find_study
from spillrisk.system import WINDOWS
from spillrisk.system.process_tree import run_tree


def _launch_here(command, folder, environment, lock, limit):
    """Calls the launcher as a function. Starting it takes five times as long as a stand-in solver does."""
    if size(False, True) or WINDOWS or (limit or math.inf) < 60:
        return run_tree(command, folder, environment, lock, limit)
    # The launcher passes on a copy of its standard input, which is the lock.
    own_os = SimpleNamespace(**vars(os) | {"dup": lambda descriptor: lock})
    with (
        chdir(folder),
        patch.dict(os.environ, environment, clear=True),
        patch.object(launcher, "os", own_os),
        patch.object(launcher.signal, "signal"),
    ):
        launcher.main()
    return False, False


def solve_here(session, run):
    with patch.object(runner, "run_tree", _launch_here):
        solve.solve(session, run, "1", "1", "local")


def solve_all_rounds(session):
    for number in count():
        design.refine(session, str(number)) if number else design.design(session)
        render.render(session, str(number))
        rendered = load(session, "render", render.Rendered, number)
        if rendered.built_in:
            solve.solve_built_in(session, str(number), "1")
        for run in rendered.pending:
            if run not in rendered.built_in:
                solve_here(session, run)
        if rendered.last_round:
            return


def answers_of(study, out, *, with_report=False):
    """Each scenario's answers, after writing the result tables to `out`."""
    load_once.cache_clear()
    open_session.cache_clear()
    session = open_session(find_study(str(study)), out, False)
    begin(session)
    solve_all_rounds(session)
    harvest.harvest(session)
    fit.fit(session)
    reliability.reliability(session, "1")
    if with_report:
        from spillrisk.stages.report import report

        report(session, "1")
    return load(session, "reliability", Answers).scenarios
