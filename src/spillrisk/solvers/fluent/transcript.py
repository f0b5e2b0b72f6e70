"""Judging a Fluent run from its transcript."""

import re

from spillrisk.solvers import initial_field
from spillrisk.solvers.fluent.restart import step_reached
from spillrisk.solvers.kinds import Failure, RunOutput, Verdict, worst_verdict
from spillrisk.solvers.logs import EXPLODED, LogMatch, LogMatches, first_match, number_in
from spillrisk.solvers.run_folder import STOP

END_MARKER = "SPILLRISK END OF JOURNAL"
_NUMBER = r"\d\.\d+e[-+]\d+"
_SIGNS = {
    "marker": f"^{END_MARKER}$",
    "closed": r"^Total Transcript Time|^> */?exit\b",
    "halted": "Halting due to end of file",
    "initialised": r"(?i)solve/init|initializ\w+ (is )?done",
    "columns": r"^iter +continuity",
    "iteration": rf"^\d+ +{_NUMBER} +{_NUMBER} ",
    "converged": "solution is converged",
    "time_step": "^Flow time = ",
    "steps_left": r"^[1-9]\d* more time steps?",
    "crash": r"(?i)floating point exception|^\d+ +(\S+ +)*?[-+]?(nan|inf|1\.#\w+)\b",
    # Fluent often recovers from this, and then iterates on.
    "divergence": "^Divergence detected in AMG",
    "overwrite": r"OK to overwrite\? *\[cancel\](?! *(o|ok|OK)$)|^Please answer o\[k\]",
    # One answer too many is harmless; any other skipped word may be an input that was never set.
    "journal": r"^Error: invalid command|^invalid command \[(?!(y|n|yes|no|q|quit|ok|\(\))\])"
    r"|^Please answer y",
    "abandoned": "error or interrupt occurred while reading the journal",
    "error": r"^Error( at [^:]+)?: (?!An error or interrupt)",
    "fatal": r"^Error at (?i:node|host)|Received signal SIG(SEGV|BUS|ABRT)|received a fatal signal",
    "licence": "Unexpected license problem|ANSYS LICENSE MANAGER ERROR|Queuing for license"
    r"|(?i:licen[cs]e.*(not available|unavailable|denied|expired|checkout failed|server is down)"
    r"|(cannot|could not|unable to|failed to|not enough|insufficient|\bno) .*licen[cs]e|FlexNet Licensing error)",
}
_RESIDUALS = r"continuity|[xyzw]-velocity|swirl|energy|k|epsilon|omega|nut|vf-.*"


def judge(output: RunOutput) -> Verdict:
    marked = first_match(output.folder.glob("*.jou"), END_MARKER) is not None
    verdict = worst_verdict(_verdict(LogMatches([log], _SIGNS, "marker"), marked) for log in output.logs)
    if verdict == "finished" and output.stop_after and step_reached(list(output.logs)) < output.stop_after:
        return Failure("error", f"It made too few time steps. Delete the old {STOP}.")
    return initial_field.unless_unsolved(verdict, output)


def stopped_early(output: RunOutput) -> bool:
    logs = [LogMatches([log], _SIGNS) for log in output.logs]
    return any(seen.after("steps_left", "time_step") or _iterations_left(seen) for seen in logs)


def _verdict(seen: LogMatches, marked: bool) -> Verdict:
    """Judges one log. `marked` says that the journal prints the end marker."""
    if sign := seen.get("crash") or seen.after("divergence", "iteration") or _exploded(seen):
        return Failure("diverged", sign.quoted("Lower the time step or the relaxation factors."))
    if sign := seen.get("overwrite"):
        cure = (
            "Fluent took the journal's next lines as answers. Start with /file/set-batch-options no yes no."
        )
        return Failure("overwrite_prompt", sign.quoted(cure))
    if sign := seen.after("licence", "iteration", "time_step", "marker"):
        return Failure("licence", sign.quoted("Free a licence, or lower resources.licences."))
    abandoned = seen.get("error", seen["abandoned"]) if "abandoned" in seen else None
    has_iterated = bool(seen.keys() & {"iteration", "time_step"})
    if sign := seen.get("journal", None if has_iterated else abandoned):
        return Failure("input_error", sign.quoted("Correct the journal's command just before that line."))
    has_ended = seen.after("marker", "iteration", "time_step")
    if not has_ended and marked and (sign := seen.get("halted")):
        cure = (
            "Fluent asked a question that the journal did not answer: find it in the log, and add the answer."
        )
        return Failure("input_error", sign.quoted(cure))
    if sign := _error(seen, bool(has_ended)) or abandoned:
        return Failure("error", sign.quoted("See the lines before it."))
    # A transcript closes in the same way after a run that was stopped between two time steps.
    left = seen.after("steps_left", "time_step")
    if not has_ended and (left or not any(seen.after(name, "iteration") for name in ("closed", "halted"))):
        return None
    if left and "report definition" not in (seen.after("converged", "iteration") or left).line:
        return Failure("error", left.quoted("These time steps were not made. See what stopped the solver."))
    return _shortfall(seen) or "finished"


def _error(seen: LogMatches, has_ended: bool) -> LogMatch | None:
    """Finds an error of the solver, or one after which it did not iterate. Errors on exit do no harm."""
    matches = seen.at_end if has_ended else seen
    error = matches.get("error")
    is_last = error and all(
        matches.get(name, error).number <= error.number for name in ("iteration", "time_step")
    )
    return matches.get("fatal", error if is_last else None)


def _exploded(seen: LogMatches) -> LogMatch | None:
    """Finds a last iteration with a residual out of bounds. Other columns are monitors, of any size."""
    if not (last := seen.get("iteration")):
        return None
    names = (
        seen["columns"].line.split()[1:] if "columns" in seen else ["continuity", "x-velocity", "y-velocity"]
    )
    columns = zip(names, last.line.split()[1:], strict=False)
    residuals = [number_in(value) or 0 for name, value in columns if re.fullmatch(_RESIDUALS, name)]
    return last if max(residuals, default=0) > EXPLODED else None


def _iterations_left(seen: LogMatches) -> bool:
    last = seen.after("iteration", "converged", "time_step")
    return bool(last and re.search(r":\d\d +[1-9]\d*$", last.line))


def _shortfall(seen: LogMatches) -> Failure | None:
    if "initialised" in seen and not seen.keys() & {"iteration", "time_step", "converged"}:
        return Failure("initial_field", f"The log shows no iteration. {initial_field.CURE}")
    if "time_step" not in seen and (sign := seen.after("iteration", "converged")):
        last = sign.line.split()[0]
        # The message may stand before the residuals of the iteration that it names.
        if "converged" in seen and last in seen["converged"].line.lstrip("!").split():
            return None
        stopped = f"It stopped at iteration {last} without converging"
        if _iterations_left(seen):
            return Failure("not_converged", f"{stopped}, with iterations left. See what stopped it.")
        cure = "Allow more iterations; if a fixed number is what you intend, set model.success_text."
        return Failure("not_converged", f"{stopped}. {cure}", excusable=True)
    return None
