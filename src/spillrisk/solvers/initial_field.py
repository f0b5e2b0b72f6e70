"""Telling from an export alone that it was written before the flow was solved."""

from pathlib import Path

from spillrisk.errors import InputError
from spillrisk.solvers.kinds import Failure, RunOutput, Verdict

CURE = "Make the solver run, and write its result, before the export."


def unless_unsolved(verdict: Verdict, output: RunOutput) -> Verdict:
    """Gives the verdict of the logs, or a failure if they show none but an export is uniform."""
    if verdict == "finished" or not output.logs:
        for path in filter(_is_uniform_field, output.exports):
            return Failure("initial_field", f"Every point of {path.name} has the same values. {CURE}")
    return verdict


def _is_uniform_field(path: Path) -> bool:
    from spillrisk.exports import open_export
    from spillrisk.exports.vocabulary import find_words
    from spillrisk.exports.whole_file import is_uniform

    try:
        # A history may well be constant, and so may a single probe; a field is not.
        words = find_words(open_export(path))
        return "x" in words and not words.keys() & {"time", "step"} and is_uniform(path)
    except InputError:
        # The harvest says what is wrong with a file that cannot be read.
        return False
