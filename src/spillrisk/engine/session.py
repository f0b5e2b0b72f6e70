"""One invocation of the workflow: where its files go, and the study as it stood when it began."""

from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spillrisk.files import read_json, write_json

if TYPE_CHECKING:
    from spillrisk.study.loading import Project

FORMAT = 1
MANIFEST = "spillrisk.json"
INTERIM = "interim"
TRIAL = "trial"
NO_ANSWER = "no_answer"
LOG = "logs/snakemake.log"
CACHE = ".spillrisk"
SESSION = f"{CACHE}/session.json"
ERROR = f"{CACHE}/error.txt"
SETTLED = f"{CACHE}/settled.json"
SAMPLED = f"{CACHE}/sampled.txt"
NOTICES = f"{CACHE}/notices.txt"
STOP_REQUEST = f"{CACHE}/stop"
JOBS = f"{CACHE}/jobs"
WORKFLOW_LOCK = f"{CACHE}/workflow.lock"
STAGE_LOCK = f"{CACHE}/stage.lock"
RECORDS = f"{CACHE}/stages"
SOLVED = f"{CACHE}/solved"
HARVESTED = f"{CACHE}/harvested"
RESULTS = {
    "design": ("design.csv",),
    "harvest": ("responses.csv",),
    "fit": ("surrogates.csv", "coefficients.csv", "predictions.csv"),
    "reliability": (
        "reliability.csv",
        "curves.csv",
        "findings.csv",
        "details.csv",
        "uncertainty.csv",
        "fragility.csv",
        "histories.csv",
        "optimum.csv",
    ),
    "report": ("report.html", "figures", "results.xlsx"),
}


@dataclass(frozen=True)
class Session:
    """The study and its stages' keys, as they were when the workflow began.

    A stage's key hashes all that it depends on. It is in the name of the stage's record, so a result is
    never taken for current because of a file's date or a lost `.snakemake/`.
    """

    out: Path
    study_path: str
    study_text: str
    keys: dict[str, str]
    epoch: str
    interim: bool = False
    resources: dict[str, Any] = field(default_factory=dict)
    has_exports: bool = False
    reads_first_run: bool = False
    input_files: list[str] = field(default_factory=list)
    level_resources: list[dict[str, Any]] = field(default_factory=list)

    @property
    def store_root(self) -> Path:
        """The folder of the run store. An interim answer has its own folder inside it."""
        return self.out.parent if self.interim else self.out

    @cached_property
    def project(self) -> "Project":
        from spillrisk.study.file.document import parse_document
        from spillrisk.study.loading import project_of

        return project_of(parse_document(self.study_text, Path(self.study_path)))

    def record(self, stage: str, round_number: int | str | None = None) -> str:
        """Gives the path, from the results folder, of what a stage hands to the next."""
        suffix = "" if round_number is None else f"-{round_number}"
        return f"{RECORDS}/{stage}-{self.keys[stage]}{suffix}.json"

    def rounds(self, stage: str) -> int:
        """Tells how many rounds of a stage have ended."""
        count = 0
        while (self.out / self.record(stage, count)).exists():
            count += 1
        return count

    def save(self) -> None:
        write_json(self.out / SESSION, {key: value for key, value in asdict(self).items() if key != "out"})


def load_session(out: Path) -> Session:
    # Another release may have saved other keys.
    known = {one.name for one in fields(Session)}
    return Session(out, **{key: value for key, value in read_json(out / SESSION).items() if key in known})
