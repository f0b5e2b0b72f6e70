"""Refuses a `stop_when_settled` that could never stop a run, or would stop it wrongly."""

from fnmatch import fnmatch

from spillrisk.errors import nearest_choice
from spillrisk.runs.deck_makers import Point
from spillrisk.runs.decks import TemplateDecks

_KEYS = ("model", "stop_when_settled")
_REMOVE = "remove stop_when_settled"


def check_stopping(maker: TemplateDecks, point: Point) -> None:
    if not maker.model.stop_when_settled:
        return
    _check_solver(maker, point)
    scenario = maker.scenario
    for name in maker.model.stop_when_settled:
        _check_response(maker, name)
    for name, reading in scenario.readings.items():
        if reading.event:
            problem = f"The response '{name}' is an event, and a run that stops early could miss it"
            raise scenario.error(_KEYS, problem, _REMOVE.capitalize())
        if isinstance(reading.window, tuple) and any(reading.window):
            problem = f"The response '{name}' has a window of fixed times, and a run could stop before them"
            raise scenario.error(_KEYS, problem, f"Give it 'window: settled', or {_REMOVE}")


def _check_solver(maker: TemplateDecks, point: Point) -> None:
    solver, deck, error = maker.solver, maker.deck(point), maker.scenario.error
    if not (solver.stopping and solver.extending):
        problem = f"Only OpenFOAM and Fluent can be watched and stopped, and the model's kind is {deck.kind}"
        raise error(_KEYS, problem, _REMOVE.capitalize())
    if not solver.extending.end_of(deck.names, deck.text):
        raise error(_KEYS, "The deck's end time cannot be found", f"{solver.stopping.end_form}, or {_REMOVE}")
    if not maker.can_continue(point):
        problem = "A run with this command could not go on after it has stopped"
        cure = f"Call the solver once, without model.resume_command or model.checkpoint, or {_REMOVE}"
        raise error(_KEYS, problem, cure)


def _check_response(maker: TemplateDecks, name: str) -> None:
    scenario, keys = maker.scenario, (*_KEYS, name)
    if (reading := scenario.readings.get(name)) is None:
        what = "is not read from the solver's output" if name in scenario.entry_of else "is not a response"
        raise scenario.error(keys, f"'{name}' {what}", nearest_choice(name, scenario.readings))
    if reading.window != "settled" and not reading.event:
        problem = f"The response '{name}' does not leave out the start-up, so it never settles"
        raise scenario.error(keys, problem, "Give it 'window: settled'")
    named = [export for export in maker.exports if fnmatch(f"/{export}", f"*/{reading.export or '*'}")]
    # With a zone, the response reads whichever export has it.
    read = named if reading.zones else named[:1]
    assert maker.solver.extending is not None
    if read and not any(map(maker.solver.extending.grows, read)):
        problem = f"The response '{name}' reads {read[0]}, which is written only when the solver has ended"
        raise scenario.error(keys, problem, "Read it from a monitor's file, or from the solver's saved times")
