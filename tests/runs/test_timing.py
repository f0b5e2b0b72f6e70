"""The time used and the time left."""

import re

from spillrisk.cli.status import RunTime, seconds_left
from spillrisk.runs.store import Store


def test_each_level_has_its_own_usual_time():
    done = [RunTime("done", "coarse", seconds) for seconds in (9, 10, 50)] + [RunTime("done", "fine", 100)]
    running = [RunTime("running", "fine", 70, True), RunTime("running", "coarse", 4, True)]
    # The coarse run ends after 6 s, and the fine one that waits follows it.
    assert seconds_left([*done, RunTime("waiting", "fine"), *running], 2) == 106
    assert seconds_left([*done, RunTime("waiting", "finest")], 1) is None


def test_status_gives_the_time_used_and_left(study):
    study.solve_all_but(2)
    for run in Store(study.out):
        if run.read().state == "done":
            run.update(seconds=5 * 3600)
    assert re.search(r"used: 20\.0 h\. About 10\.0 h left at 1 run at a time", study.command("status"))
