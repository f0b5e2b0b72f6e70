"""The reliability stage: failure probabilities, and everything that limits trust in them."""

import time
from contextlib import suppress

from spillrisk.analysis.problems import settings_of
from spillrisk.analysis.return_levels import with_return_levels
from spillrisk.analysis.scenario_answers import answer
from spillrisk.diagnostics.bounds import with_plain_bounds
from spillrisk.engine.session import SAMPLED, Session
from spillrisk.reliability import Progress
from spillrisk.results.answers import Answers, maps_of
from spillrisk.results.fitted import fitted_scenarios
from spillrisk.results.settling import judge_histories, write_histories
from spillrisk.results.stage_files import save
from spillrisk.results.summary import summary_of
from spillrisk.results.tables import write_tables
from spillrisk.results.wall_maps import write_maps
from spillrisk.system.open_files import remove


def reliability(session: Session, threads: str) -> None:
    all_fitted, answers = fitted_scenarios(session), {}
    for index, fitted in enumerate(all_fitted):
        scenario, progress = fitted.scenario, _progress(session, index, len(all_fitted))
        settings = settings_of(scenario, int(threads), progress, on_model=not scenario.has_runs)
        with scenario.at("limit_states"):
            answers[scenario.name] = with_return_levels(
                fitted, answer(fitted, settings, session.out), settings
            )
    remove(session.out / SAMPLED)
    answers = with_plain_bounds(answers)
    found = Answers(answers, summary_of(answers, all_fitted[0].scenario.units))
    status = {
        (name, key): state.analysis.auto.status
        for key, one in answers.items()
        for name, state in one.states.items()
    }
    write_maps(session.out, maps_of(found), status)
    write_tables(session.out, found)
    judged = {}
    for fitted, own in zip(all_fitted, answers.values(), strict=True):
        scenario = fitted.scenario.choosing(own.optimum.safe.values if own.optimum else None)
        judged[scenario.name] = judge_histories(scenario, own.inputs, fitted.runs)
    write_histories(session.out, judged)
    save(session, "reliability", found)


def _progress(session: Session, index: int, count: int) -> Progress:
    """Leaves the share that is done where the terminal's progress bar looks for it."""
    told = 0.0

    def tell(method: str, done: int, planned: int) -> None:
        nonlocal told
        if time.monotonic() > told + 0.25:
            told = time.monotonic()
            with suppress(OSError):
                (session.out / SAMPLED).write_text(
                    f"{(index + done / max(planned, done, 1)) / count} {method}", encoding="utf-8"
                )

    return tell
