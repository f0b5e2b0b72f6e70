"""Watches a run while its solver works, and asks the solver to stop once the responses are known."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from threading import Event, Lock, Thread

from spillrisk.engine.session import Session
from spillrisk.runs.store import Run
from spillrisk.solvers.kinds import solver_for
from spillrisk.solvers.run_folder import TOLERANCES

_SHORTEST_PAUSE = 0.1
_ASK_AGAIN_SECONDS = 2.0


def settled_test(session: Session, run: Run) -> Callable[[], bool]:
    """Gives the function that reads the run's folder, and tells whether all its tolerances are met."""
    from spillrisk.histories import is_known
    from spillrisk.results.stage_files import last_plan
    from spillrisk.runs.watching import History, Watch
    from spillrisk.study.sections.model import SolverModel

    plans = last_plan(session).scenarios
    level, row = next(
        (scenario.at_level(row.level), row)
        for scenario in session.project.scenarios
        for row in plans[scenario.name].rows
        if row.run == run.id
    )
    tolerances = level.model_as(SolverModel).stop_when_settled
    watch = Watch(level, row.inputs, run, list(tolerances))

    def are_known(histories: Mapping[str, History], imbalance: float | None) -> bool:
        for name, tolerance in tolerances.items():
            reading, history = level.readings[name], histories.get(name)
            if history is None or not is_known(
                history.times,
                history.values,
                reading.reduce or "last",
                tolerance,
                reading.probability,
                imbalance=imbalance,
            ):
                return False
        return bool(tolerances)

    def is_settled() -> bool:
        histories = watch.poll()
        # The water balance needs the whole log, so it is looked at last.
        return are_known(histories, None) and are_known(histories, watch.imbalance())

    return is_settled


def watching(session: Session, run: Run) -> AbstractContextManager[None]:
    if TOLERANCES not in run.read().files:
        return nullcontext()
    return stopping_when(run, settled_test(session, run))


@contextmanager
def stopping_when(run: Run, is_settled: Callable[[], bool]) -> Iterator[None]:
    """Watches in a thread, so that a slow reading delays neither the time limit nor a cancellation."""
    stopping, is_over = solver_for(run.read().kind).stopping, Event()
    assert stopping is not None

    def watch() -> None:
        began, pause = time.monotonic(), 0.0
        while not is_over.wait(pause):
            before = time.thread_time()
            if is_settled() and (reached := stopping.reached(run.folder)):
                break
            # The solver may run 1 % too long, and the reading takes at most a tenth of a core.
            pause = max(_SHORTEST_PAUSE, 0.01 * (time.monotonic() - began), 9 * (time.thread_time() - before))
        with may_write:
            if is_over.is_set():
                return
            # The record comes first, so that the run is judged rightly even if this process dies.
            run.update(stop_after=reached)
        while True:
            with may_write:
                if is_over.is_set():
                    return
                stopping.ask(run.folder)
            is_over.wait(_ASK_AGAIN_SECONDS)

    def watch_safely() -> None:
        try:
            watch()
        except Exception as error:
            print(f"The run is no longer watched, and goes on to its end: {error!r}", file=sys.stderr)

    may_write = Lock()
    stopping.allow(run.folder)
    Thread(target=watch_safely, daemon=True).start()
    try:
        yield
    finally:
        with may_write:
            is_over.set()
