"""`spillrisk suggest`."""

import sys
from argparse import Namespace

from spillrisk.analysis.rounds.suggestion import suggestion
from spillrisk.engine.results_folder import results_folder
from spillrisk.errors import InputError
from spillrisk.runs.store import Store
from spillrisk.study.loading import load_project
from spillrisk.study.sections.levels import LEVEL_COLUMN
from spillrisk.tables import format_table

MOST_RUNS = 1000


def main(options: Namespace) -> int:
    if options.runs > MOST_RUNS:
        raise InputError(f"--runs is {options.runs:,}", cure=f"Ask for {MOST_RUNS:,} at most")
    project = load_project(options.study)
    scenarios = [scenario for scenario in project.scenarios if scenario.has_runs]
    if not scenarios:
        problem = "It makes no runs, since its methods call the model directly"
        raise project.scenarios[0].error((), problem, "Add a 'design', or a table of runs as its model")
    store = Store(results_folder(project, options.out))
    suggestions = {scenario.name: suggestion(scenario, store, options.runs) for scenario in scenarios}
    several = len(project.scenarios) > 1
    names = list(dict.fromkeys(name for one in suggestions.values() for name in one.variables))
    levels = [LEVEL_COLUMN] if project.study.levels else []
    rows = [
        [
            *([name] if several else []),
            *map(dict(zip(one.variables, point, strict=True)).get, names),
            *[level] * len(levels),
        ]
        for name, one in suggestions.items()
        for point, level in zip(one.points.tolist(), one.levels, strict=True)
    ]
    sys.stdout.write(format_table([*(["scenario"] if several else []), *names, *levels], rows))
    for name, one in suggestions.items():
        for remark in one.remarks:
            print(f"{name}: {remark}" if several else remark, file=sys.stderr)
    return 0
