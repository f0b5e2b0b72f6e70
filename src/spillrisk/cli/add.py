"""`spillrisk add`."""

from argparse import Namespace
from collections import Counter

from spillrisk.engine.results_folder import results_folder
from spillrisk.runs.responses.adding import add_to_store, read_imported_runs
from spillrisk.runs.store import Store
from spillrisk.study.loading import load_project
from spillrisk.tables import read_table
from spillrisk.wording import counted

_SAID = {
    "added": "added as {run}",
    "duplicate": "a duplicate of {run}, which has the same inputs and responses; nothing changed",
    "contradiction": "contradicts {run}, which has the same inputs but other responses. The first result is "
    "still used; this one is kept in that run's attempts folder, and the report will say so",
    "running": "not added, since {run} is being solved now. Add it again when that has ended",
}


def main(options: Namespace) -> int:
    project = load_project(options.study)
    store = Store(results_folder(project, options.out))
    outcomes = Counter[str]()
    for imported in read_imported_runs(project, read_table(options.table), store):
        outcome = add_to_store(imported, store)
        outcomes[outcome] += 1
        rounded = " Its inputs are taken as that run's, rounded." if imported.is_rounded else ""
        print(f"line {imported.line}: {_SAID[outcome].format(run=imported.row.run)}.{rounded}")
    print(f"Took in {counted(outcomes['added'], 'run')}. `spillrisk run` brings the results up to date.")
    return 0
