"""What spillrisk assumes of Snakemake's internals. A failure here means that an upgrade has changed them."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
import snakemake_executor_plugin_slurm
from snakemake.scheduling.job_scheduler import JobScheduler

from spillrisk.bundled import PACKAGE, workflow_folder
from spillrisk.engine import snakemake_internals as internals

CHANGED = "Snakemake has changed this. Adapt spillrisk/engine/snakemake_internals.py."
SNAKEFILE = """
from pathlib import Path
from spillrisk.engine.snakemake_internals import RunningWorkflow

running = RunningWorkflow(workflow)
running.limit("seats", 3)

def note(wildcards):
    facts = running.is_starting_jobs, running.executor, running.is_main_process, running.is_submitted_job
    with open("calls", "a") as calls:
        print(*facts, running.first_directory == Path.cwd(), file=calls)

rule failing:
    output: "never"
    log: "logs/failing.log"
    params: note
    resources: seats=5
    shell: "echo {resources.seats} >seats; ls .snakemake >{log}; cp calls calls-before-the-job; false"
"""


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("probe")
    (folder / "Snakefile").write_text(SNAKEFILE)
    command = [sys.executable, "-m", "snakemake", "--cores", "1"]
    return folder, subprocess.run(command, cwd=folder, capture_output=True, text=True).stderr


def test_params_are_worked_out_again_just_before_a_job_starts(failed):
    folder, said = failed
    assert (folder / "calls-before-the-job").exists(), f"{CHANGED}\n{said}"
    calls = (folder / "calls-before-the-job").read_text().splitlines()
    assert calls[-1] == "True local True False True", CHANGED
    assert (folder / "seats").read_text() == "3\n", CHANGED


def test_the_log_names_a_failed_jobs_log_and_the_error(failed):
    log = internals.WorkflowLog(failed[1])
    assert set(log.logs_of_failed_jobs) == {"logs/failing.log"}, CHANGED
    assert "CalledProcessError" in log.first_error, CHANGED


def test_the_folders_that_a_kill_leaves_behind(failed):
    assert set(internals.LEFTOVER_FOLDERS) <= set((failed[0] / "logs/failing.log").read_text().split()), (
        CHANGED
    )


def test_the_parsed_command_line():
    invocation = internals.parse_invocation(["--config", "a=1", "--executor", "slurm", "--report", "r.html"])
    assert all(hasattr(invocation.options, name) for name in internals.DESCRIBING_OPTIONS), CHANGED
    assert (invocation.config, invocation.submits, invocation.only_describes) == (["a=1"], True, False), (
        CHANGED
    )
    assert invocation.report == Path("r.html").resolve(), CHANGED
    assert hasattr(invocation.options, "report_after_run"), CHANGED


def test_the_schedulers_answer_to_signals():
    source = inspect.getsource(JobScheduler)
    assert "signal.signal(signal.SIGTERM, self.exit_gracefully)" in source, CHANGED
    assert internals.INTERRUPTED_TEXT in source, CHANGED


def test_the_slurm_plugins_texts():
    source = re.sub(r'"\s+f?"', "", inspect.getsource(snakemake_executor_plugin_slurm))
    assert internals.PLUGIN_REFUSAL_TEXT in source, CHANGED
    assert internals.PLUGIN_JOB_COMMENT.format(rule="{job.name}", wildcards="{wildcard_str}") in source, (
        CHANGED
    )


def test_no_other_module_reaches_into_snakemake():
    importing = [
        path for path in PACKAGE.rglob("*.py") if re.search(r"(from|import) snakemake\b", path.read_text())
    ]
    assert importing == [Path(internals.__file__)]
    rules = "".join(path.read_text() for path in workflow_folder().glob("rules/*.smk"))
    assert not re.search(r"(?<!\.)\bworkflow\.", rules)
