"""ANSYS Fluent in batch, judged from its transcript."""

from collections.abc import Mapping
from pathlib import Path

from spillrisk.solvers import initial_field
from spillrisk.solvers.kinds import Failure, RunOutput, Solver, Steps, Verdict, worst_verdict
from spillrisk.solvers.logs import LogMatches, first_match

END_MARKER = "SPILLRISK END OF JOURNAL"
_NUMBER = r"\d\.\d+e[-+]\d+"
_SIGNS = {
    "marker": f"^{END_MARKER}$",
    "closed": r"^Total Transcript Time|^> */?exit\b",
    "halted": "Halting due to end of file",
    "initialised": r"(?i)solve/init|initializ\w+ (is )?done",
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
    "licence": "Unexpected license problem|ANSYS LICENSE MANAGER ERROR|Queuing for license",
}


def judge(output: RunOutput) -> Verdict:
    marked = first_match(output.folder.glob("*.jou"), END_MARKER) is not None
    verdict = worst_verdict(_verdict(LogMatches([log], _SIGNS), marked) for log in output.logs)
    return initial_field.unless_unsolved(verdict, output)


def _verdict(seen: LogMatches, marked: bool) -> Verdict:
    """`marked` says that the journal prints the end marker."""
    if sign := seen.get("crash") or seen.after("divergence", "iteration"):
        return Failure("diverged", sign.quoted("Lower the time step or the relaxation factors."))
    if sign := seen.get("overwrite"):
        cure = "It swallowed the journal's next lines. Start with /file/set-batch-options no yes no."
        return Failure("overwrite_prompt", sign.quoted(cure))
    abandoned = seen.get("error", seen["abandoned"]) if "abandoned" in seen else None
    if sign := seen.get("journal", abandoned):
        return Failure("input_error", sign.quoted("Correct the journal's command just before that line."))
    if sign := seen.after("licence", "iteration", "time_step", "marker"):
        return Failure("licence", sign.quoted("Free a licence, or lower resources.licences."))
    if "marker" not in seen:
        if marked and (sign := seen.get("halted")):
            cure = "A question swallowed the end of the journal: find it in the log, and add its answer."
            return Failure("input_error", sign.quoted(cure))
        if sign := seen.after("error", "iteration", "time_step"):
            return Failure("error", sign.quoted("See the lines before it."))
        # A transcript closes in the same way after a run that was stopped between two time steps.
        if not seen.keys() & {"closed", "halted"} or seen.after("steps_left", "time_step"):
            return None
    return _shortfall(seen) or "finished"


def _shortfall(seen: LogMatches) -> Failure | None:
    if "initialised" in seen and not seen.keys() & {"iteration", "time_step", "converged"}:
        return Failure("initial_field", f"The log shows no iteration. {initial_field.CURE}")
    if "time_step" not in seen and (sign := seen.after("iteration", "converged")):
        last = sign.line.split()[0]
        # The message may stand before the residuals of the iteration that it names.
        if "converged" in seen and last in seen["converged"].line.lstrip("!").split():
            return None
        detail = (
            f"It stopped at iteration {last} without converging. Allow more iterations; "
            "if a fixed number is what you intend, set model.success_text."
        )
        return Failure("not_converged", detail)
    return None


def command(files: Mapping[str, Path]) -> Steps:
    journals = [name for name in files if name.endswith(".jou") and "/" not in name]
    journals = ["run.jou"] if "run.jou" in journals else journals
    return [["fluent", "3ddp", "-g", "-t{{ cores }}", "-i", *journals]] if len(journals) == 1 else []


SOLVER = Solver(judge, command, export=("wall.csv",), logs=("*.trn",), prints_end=True)
