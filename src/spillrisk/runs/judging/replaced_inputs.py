"""Finding a rendered input that a run's own steps replaced, so that the solver never got the run's values.

Solvers and their tools rewrite inputs for good reasons, so a change alone proves nothing. There are two
proofs: the file has become a copy of one that is the same in all runs, or it has become the same in two runs
that were given different ones. Identical exports are only a sign, since a variable may have no effect.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from spillrisk.exports import files_behind
from spillrisk.files import digest, file_digest
from spillrisk.runs.judging.outputs import content_mark, name_in
from spillrisk.runs.store import Run, RunRecord
from spillrisk.solvers.deck import read_text, same_but_for_line_ends
from spillrisk.solvers.run_folder import PRISTINE, is_reserved
from spillrisk.wording import counted, listed

_FEW_NUMBERS_BYTES = 200
"""An export as short as this may be the same by chance, as when nothing overflows in several runs."""


@dataclass(frozen=True)
class FinishedRun:
    """`varying` are the deck's files that differ between the study's runs."""

    run: Run
    record: RunRecord
    varying: frozenset[str]

    @cached_property
    def rewritten(self) -> list[str]:
        """The varying files that had been changed when the exports were written. Later is only tidying up."""
        if self.record.brought_in or not self.exports:
            return []
        folder = self.run.folder
        ended = max((folder / name).stat().st_mtime_ns for name in self.exports)
        return [
            name
            for name in sorted(self.varying & self.record.files.keys())
            if (path := folder / name).is_file()
            and (given := folder / PRISTINE / name).is_file()
            and path.stat().st_size
            and path.stat().st_mtime_ns <= ended
            and content_mark(path) != content_mark(given)
            and not same_but_for_line_ends(path, given)
        ]

    @cached_property
    def exports(self) -> dict[str, int]:
        """The size of each file that the responses are read from, without the deck's own."""
        paths = filter(None, map(self.run.export, self.record.launch.exports))
        files = (file for path in paths for file in files_behind(path) if file.is_file())
        names = {name_in(self.run, file): file for file in files if file.is_relative_to(self.run.folder)}
        return {name: file.stat().st_size for name, file in names.items() if name not in self.record.files}

    @cached_property
    def exports_mark(self) -> str:
        return digest([file_digest(self.run.folder / name) for name in sorted(self.exports)])


def varying_files(decks: Iterable[Mapping[str, str]]) -> frozenset[str]:
    """Names the files whose hashes differ between these decks."""
    hashes = defaultdict(set)
    for deck in decks:
        for name, content in deck.items():
            hashes[name].add(content)
    return frozenset(name for name, found in hashes.items() if len(found) > 1 and not is_reserved(name))


def replaced_input(runs: Iterable[FinishedRun]) -> str:
    """Says which input was replaced, and the cure; empty if none is proved to be."""
    suspects = [one for one in runs if one.rewritten]
    for one in suspects:
        for name in one.rewritten:
            if source := _copied_from(one, name):
                return (
                    f"In run {one.run.id}, a step replaced {name} with {source}, so the solver did not get the "
                    f"run's values. Remove that step, or put the variables in {source} and add .j2 to its name."
                )
    # A script treats all runs alike, so the first few are enough.
    for first, second in combinations(suspects[:4], 2):
        for name in first.rewritten:
            if name in second.rewritten and _became_the_same(first, second, name):
                return (
                    f"Runs {first.run.id} and {second.run.id} were given different {name}, and a step replaced "
                    "both with the same file, so the solver did not get the runs' values. Remove that step, or "
                    "put the variables in the file that it copies, and keep that file in the template's folder."
                )
    return ""


def _copied_from(one: FinishedRun, name: str) -> str:
    path, deck = one.run.folder / name, one.run.folder / PRISTINE
    fixed = (other for other in one.record.files if other not in one.varying and (deck / other).is_file())
    alike = (other for other in fixed if (deck / other).stat().st_size == path.stat().st_size)
    return next((other for other in alike if file_digest(deck / other) == file_digest(path)), "")


def _became_the_same(first: FinishedRun, second: FinishedRun, name: str) -> bool:
    ours, theirs = first.run.folder / name, second.run.folder / name
    if first.record.files[name] == second.record.files[name] or file_digest(ours) != file_digest(theirs):
        return False
    # A solver may put a note of its own in place of an input that it has read.
    words = [
        set(re.findall(r"[A-Za-z_]{2,}", read_text(path)))
        for path in (first.run.folder / PRISTINE / name, ours)
    ]
    is_same_kind = len(words[0] & words[1]) >= len(words[0]) / 2 if words[0] else not words[1]
    return is_same_kind or first.exports_mark == second.exports_mark


def identical_exports(runs: Sequence[FinishedRun], names: Collection[str], *, are_all: bool) -> str:
    """Says which runs differ in one of these variables, but not in their exports; empty if none do."""
    by_ends, by_content = defaultdict(list), defaultdict(list)
    # Only exports that agree in size and at both ends are read whole.
    for one in (one for one in runs if one.exports):
        by_ends[tuple(content_mark(one.run.folder / name) for name in sorted(one.exports))].append(one)
    for one in (one for alike in by_ends.values() if len(alike) > 1 for one in alike):
        by_content[one.exports_mark].append(one)
    for same in sorted(by_content.values(), key=len, reverse=True):
        differing = [
            name for name in sorted(names) if len({one.record.inputs.get(name) for one in same} - {None}) > 1
        ]
        is_long = sum(same[0].exports.values()) > _FEW_NUMBERS_BYTES
        if differing and (is_long or (are_all and len(same) == len(runs))):
            return (
                f"{len(same)} of {counted(len(runs), 'finished run')} differ in {listed(differing, most=4)}, but "
                f"their exports are identical: {listed([one.run.id for one in same], most=4)}. Check that the "
                "solver reads the files that hold these values, and that no step copies an old result."
            )
    return ""
