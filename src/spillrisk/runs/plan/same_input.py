"""Comparing a stored run's input with a deck, which git, an editor or another system may have changed a little."""

from spillrisk.runs.store import Run, RunRecord, Store, copy_file
from spillrisk.solvers.deck import (
    LINK_ABOVE_BYTES,
    Deck,
    content_hash,
    read_text,
    same_but_for_last_bits,
    same_but_for_line_ends,
)
from spillrisk.solvers.run_folder import PRISTINE


def changed_names(deck: Deck, run: Run, record: RunRecord, *, last_bits: bool = False) -> set[str]:
    """Names the files that differ in more than line ends. `last_bits` also counts the last digits of numbers."""

    def is_same(name: str) -> bool:
        kept = run.folder / PRISTINE / name
        if name in deck.copied:
            shared = Store(run.folder.parents[1]).shared_path(name, record.files[name])
            return any(same_but_for_line_ends(deck.copied[name], path) for path in (kept, shared))
        return (
            not last_bits and kept.is_file() and same_but_for_last_bits(deck.written[name], read_text(kept))
        )

    in_both = deck.hashes.keys() & record.files.keys()
    differing = {name for name, _ in deck.hashes.items() ^ record.files.items()}
    return {name for name in differing if name not in in_both or not is_same(name)}


def has_same_input(deck: Deck, run: Run, record: RunRecord, *, last_bits: bool = False) -> bool:
    if deck.hashes.keys() != record.files.keys() or deck.id_with(record.files) != run.id:
        return False
    return not changed_names(deck, run, record, last_bits=last_bits)


def take_line_ends(run: Run, deck: Deck) -> None:
    """Gives an unfinished run the line ends that the template has now, since a solver may need them."""
    for name, source in deck.copied.items():
        kept = run.folder / PRISTINE / name
        if not kept.is_file() or max(path.stat().st_size for path in (kept, source)) > LINK_ABOVE_BYTES:
            continue
        if content_hash(kept) != content_hash(source):
            for path in (run.folder / name, kept):
                if same_but_for_line_ends(path, source):
                    copy_file(source, path)
