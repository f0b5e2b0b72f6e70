"""Watching a run while its solver works, and asking the solver to stop once the responses are known."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from threading import Event, Lock, Thread

from spillrisk.engine.session import Session
from spillrisk.histories import is_known
from spillrisk.results.stage_files import last_plan
from spillrisk.runs.solving.runner import Watching
from spillrisk.runs.solving.watching import LiveHistory, Watch
from spillrisk.runs.store import Run
from spillrisk.solvers.kinds import solver_for
from spillrisk.study.sections.model import SolverModel

_SHORTEST_PAUSE = 0.1


def watching_for(session: Session, run: Run) -> Watching:
    plans = last_plan(session).scenarios
    planned = ((scenario, row) for scenario in session.project.scenarios for row in plans[scenario.name].rows)
    for scenario, row in (one for one in planned if one[1].run == run.id):
        level = scenario.at_level(row.level)
        if tolerances := level.model_as(SolverModel).stop_when_settled:
            break
    else:
        return nullcontext

    @contextmanager
    def watching(run: Run) -> Iterator[None]:
        watch = Watch(level, row.inputs, run, list(tolerances))
        with stopping_when(run, lambda: _is_settled(watch, tolerances)):
            yield
        if watch.problem:
            print(f"The responses could not be read while the solver ran. {watch.problem}", file=sys.stderr)

    return watching


def _is_settled(watch: Watch, tolerances: Mapping[str, float]) -> bool:
    histories = watch.poll()

    def are_known(imbalance: float | None) -> bool:
        return all(_is_known(histories.get(name), within, imbalance) for name, within in tolerances.items())

    # The water balance needs the whole log, so it is looked at last.
    return are_known(None) and are_known(watch.imbalance())


def _is_known(history: LiveHistory | None, tolerance: float, imbalance: float | None) -> bool:
    if history is None:
        return False
    times, values, summary = history.times, history.values, history.summary
    return is_known(times, values, summary.reduction, tolerance, summary.probability, imbalance=imbalance)


@contextmanager
def stopping_when(run: Run, is_settled: Callable[[], bool]) -> Iterator[None]:
    """Watches in a thread, so that a slow reading delays neither the time limit nor a cancellation."""
    stopping, is_over, may_write = solver_for(run.read().kind).stopping, Event(), Lock()
    assert stopping is not None

    def wait_until_settled() -> float | None:
        began, pause = time.monotonic(), 0.0
        while not is_over.wait(pause):
            before = time.thread_time()
            if is_settled() and (reached := stopping.reached(run.folder)):
                return reached
            # The solver may run 1 % too long, and the reading takes at most a tenth of a core.
            pause = max(_SHORTEST_PAUSE, 0.01 * (time.monotonic() - began), 9 * (time.thread_time() - before))
        return None

    def watch() -> None:
        try:
            reached, pause = wait_until_settled(), 0.0
            while not is_over.wait(pause):
                with may_write:
                    if not is_over.is_set():
                        # The record comes first, so that the run is judged rightly even if this process dies.
                        run.update(stop_after=reached)
                        stopping.ask(run.folder)
                pause = max(2 * pause, 5.0)
        except Exception as error:
            print(f"The run is no longer watched, and goes on to its end: {error!r}", file=sys.stderr)

    stopping.allow(run.folder)
    Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        with may_write:
            is_over.set()
