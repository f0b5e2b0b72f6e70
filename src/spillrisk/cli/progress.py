"""Showing how far the workflow is, by watching the files that its stages write."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from spillrisk.cli.arguments import STAGES
from spillrisk.cli.terminal import console
from spillrisk.engine.notices import NoticeReader
from spillrisk.engine.session import SAMPLED, SOLVED, Session
from spillrisk.files import read_json

_AFTER_SOLVING = {
    "harvest": "Harvesting responses",
    "fit": "Fitting surrogates",
    "reliability": "Computing failure probabilities",
    "report": "Writing the report",
}


def _position(session: Session, until: str) -> tuple[str, float | None]:
    """Gives what is being done, and the share of it that is finished where that is known."""
    out, rounds = session.out, session.rounds("render")
    if not rounds:
        return ("Rendering input" if session.rounds("design") else "Planning"), None
    rendered = read_json(out / session.record("render", rounds - 1))
    pending = rendered["pending"] if until not in ("design", "render") else []
    solved = sum((out / SOLVED / run).exists() for run in pending)
    if solved < len(pending):
        which = f" (round {rounds})" if rounds > 1 else ""
        return f"Solving {solved}/{len(pending)}{which}", solved / len(pending)
    if not rendered["last_round"]:
        return "Choosing the next runs", None
    stage = next((stage for stage in _AFTER_SOLVING if not (out / session.record(stage)).exists()), "")
    if not stage or STAGES.index(stage) > STAGES.index(until):
        return "", None
    if stage != "reliability" or not (out / SAMPLED).exists():
        return _AFTER_SOLVING[stage], None
    share, _, method = (out / SAMPLED).read_text(encoding="utf-8").partition(" ")
    return "Computing the chance over the life" if method == "life" else _AFTER_SOLVING[stage], float(share)


@contextmanager
def showing_progress(session: Session, until: str, terminal: TextIO) -> Iterator[None]:
    live = terminal.isatty()
    columns = SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    bar = Progress(
        *columns,
        console=console(terminal),
        transient=True,
        disable=not live,
        refresh_per_second=4,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    finished = threading.Event()

    notices = NoticeReader(session.out)

    def show_notices() -> None:
        for line in notices.new_lines():
            bar.console.print(line, soft_wrap=True)

    def watch() -> None:
        task, said = bar.add_task("Starting", total=1), ""
        while not finished.wait(0.25):
            with suppress(OSError, ValueError):
                show_notices()
                doing, share = _position(session, until)
                bar.update(task, description=doing, completed=min(share or 0, 0.999))
                if not live and doing and doing != said:
                    print(said := doing, file=terminal, flush=True)

    watcher = threading.Thread(target=watch, daemon=True)
    if live:
        bar.start()
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
        show_notices()
        if live:
            bar.stop()
