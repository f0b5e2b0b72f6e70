"""Writing and reading the file that a stage hands to the next. Any of them can be made again."""

from dataclasses import asdict
from typing import Any, TypeVar, cast

from spillrisk.engine.session import Session
from spillrisk.files import adapter_for, read_json, write_json
from spillrisk.results.runs import Plan

Stored = TypeVar("Stored")


def save(session: Session, stage: str, record: Any, round_number: int | None = None) -> None:
    write_json(session.out / session.record(stage, round_number), asdict(record))


def load(session: Session, stage: str, kind: type[Stored], round_number: int | None = None) -> Stored:
    content = read_json(session.out / session.record(stage, round_number))
    record: Stored = adapter_for(cast(Any, kind)).validate_python(content)
    return record


def last_plan(session: Session) -> Plan:
    return load(session, "design", Plan, session.rounds("design") - 1)
