import sys
from itertools import count

from spillrisk.files import read_json
from spillrisk.stages import prepare as wiring
from spillrisk.engine.session import HARVESTED, RESULTS, SOLVED
from spillrisk.runs.store import RUN_ID

session = wiring.session_for(config, is_main_process=workflow.is_main_process)
wiring.keep_our_report(workflow, session)
STAGE = [sys.executable, "-P", "-m", "spillrisk.stages"]
ENVIRONMENT = "../envs/tools.yaml"

if session.resources["licences"]:
    workflow.register_resource("solver_seats", session.resources["licences"])


wildcard_constraints:
    round=r"\d+",
    run=RUN_ID,


def executor_name():
    return workflow.executor_plugin.name if workflow.executor_plugin else "local"


def job_resources(solves):
    def resource(name):
        return lambda wildcards, attempt: wiring.job_resources(
            session, executor_name(), solves=solves, attempt=attempt
        )[name]

    return {name: resource(name) for name in wiring.resource_names(session)}


def ended(checkpoint, number):
    """A checkpoint's record. Snakemake calls the input function again once it is written."""
    return read_json(session.out / checkpoint.get(round=number).output.record)


def solved_runs(number):
    pending = ended(checkpoints.render_round, number)["pending"]
    return [
        session.record("render", number),
        *(f"{SOLVED}/{run}" for run in pending),
    ]


def harvested_runs(number):
    if not session.has_exports:
        return solved_runs(number)
    heavy = ended(checkpoints.gather_round, number)["heavy"]
    return [
        session.record("gather", number),
        *(f"{HARVESTED}/{task}.json" for task in heavy),
    ]


def last_round():
    return next(n for n in count() if ended(checkpoints.render_round, n)["last_round"])
