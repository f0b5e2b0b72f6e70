"""The reference page of the study file's keys: `python -m spillrisk.study.reference`."""

import json
from collections.abc import Iterator

from spillrisk.expressions import parser, program
from spillrisk.study import schema
from spillrisk.study.file import document
from spillrisk.study.json_schema import Schema, json_schema, name_of
from spillrisk.study.sections import design, levels, limit_states

_INTRODUCTION = """\
# The study file

Every key of `study.yaml`. This page is made from the code by
`python -m spillrisk.study.reference > docs/study-file.md`.
[config/README.md](../config/README.md) has an example, the spellings that are accepted, and scenarios.

Paths start at the study file's folder. An unknown key is an error that names its line and the nearest valid
key. `NAME` stands for a name of your own, and `[]` for each entry of a list. A variable also takes
[the parameters of its distribution](distributions.md#families). The key `kind` chooses among the tables of `model`.
A key that several sections share is described in the first.
"""
_NUMBER = {"type": "number"}
_WORDS = {"string": "text", "number": "number", "integer": "whole number", "boolean": "`true`, `false`"}
_LIMITS = {
    "Variables": schema.MAX_VARIABLES,
    "Responses, counting each screened point": schema.MAX_RESPONSES,
    "Limit states": schema.MAX_LIMIT_STATES,
    "Values in one sweep": limit_states.MAX_SWEEP,
    "Scenarios": schema.MAX_SCENARIOS,
    "Levels": levels.MAX_LEVELS,
    "Runs of one scenario": design.MAX_RUNS,
    "Runs of all scenarios": schema.MAX_RUNS_IN_ALL,
    "Samples": limit_states.MAX_SAMPLES,
    "Operations in an expression": program.MAX_STEPS,
    "Levels of nesting in an expression": parser.MAX_NESTING,
    "Bytes in the file": document.MAX_BYTES,
    "Entries, with aliases written out": document.MAX_ENTRIES,
    "Levels of nesting in the file": document.MAX_DEPTH,
}


def reference() -> str:
    whole = json_schema()
    parts = [_INTRODUCTION, *_sections(whole, "", whole["$defs"], {}, set()), _limits()]
    return "\n".join(parts)


def _sections(
    section: Schema, path: str, definitions: Schema, seen: dict[str, str], described: set[tuple[str, str]]
) -> Iterator[str]:
    """Gives a section's table, then those of the sections inside it that have not been shown."""
    kinds = section["properties"].get("kind", {}).get("enum", ()) if path == "model" else ()
    variant = ", ".join(f"`{kind}`" for kind in kinds) or (
        "`formula`" if "formula" in section["properties"] else ""
    )
    title = (f"`{path}`" if path else "Top level") + (f" with {variant}" if variant else "")
    rows, shared, inner = [], [], []
    for key, entry in section["properties"].items():
        if path.startswith("variables") and entry in (_NUMBER, {"type": "array", "items": _NUMBER}):
            continue
        if key == "kind" and kinds:
            continue
        meaning = entry.get("description", "")
        if (key, meaning) in described:
            shared.append(f"`{key}`")
            continue
        described.add((key, meaning))
        inside = list(_inner_sections(entry, f"{path}.{key}".lstrip(".")))
        shown = [f"as `{seen[name]}`" for name, _ in inside if name in seen]
        inner += [(name, seen.setdefault(name, where)) for name, where in inside if name not in seen]
        default = "required" if key in section.get("required", ()) else _default(entry)
        takes = ", ".join([_takes(entry), *shown])
        cells = [f"`{key}`", f"{takes}; {default}" if default else takes, meaning]
        rows.append("| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |\n")
    if shared:
        rows.append(f"\nAlso {', '.join(shared)}.\n")
    yield f"## {title}\n\n| Key | Takes | Meaning |\n| --- | --- | --- |\n{''.join(rows)}"
    for name, where in inner:
        if "properties" in definitions[name]:
            yield from _sections(definitions[name], where, definitions, seen, described)


def _inner_sections(entry: Schema, path: str) -> Iterator[tuple[str, str]]:
    if "$ref" in entry:
        yield name_of(entry), path
    for option in entry.get("anyOf", ()):
        yield from _inner_sections(option, path)
    for key, suffix in (("additionalProperties", ".NAME"), ("items", "[]")):
        if isinstance(entry.get(key), dict):
            yield from _inner_sections(entry[key], path + suffix)


def _takes(entry: Schema) -> str:
    if "enum" in entry or "const" in entry:
        return ", ".join(f"`{choice}`" for choice in entry.get("enum") or [entry["const"]])
    if "anyOf" in entry:
        options = (_takes(option) for option in entry["anyOf"] if option.get("type") != "null")
        return " or ".join(dict.fromkeys(options))
    if "prefixItems" in entry:
        return f"[{', '.join(map(_takes, entry['prefixItems']))}]"
    if entry.get("type") == "array":
        return f"[{_takes(entry.get('items', {}))}, ...]"
    if entry.get("type") == "object" or "$ref" in entry:
        values = entry.get("additionalProperties")
        return f"NAME: {_takes(values)}" if isinstance(values, dict) and values else "keys"
    return "path" if entry.get("format") == "path" else _WORDS.get(entry.get("type", ""), "anything")


def _default(entry: Schema) -> str:
    default = entry.get("default")
    if default in (None, "", []) or isinstance(default, dict):
        return ""
    return "default `" + json.dumps(default, ensure_ascii=False).replace('"', "").removesuffix(".0") + "`"


def _limits() -> str:
    rows = (f"| {what} | {most:,} |\n" for what, most in _LIMITS.items())
    head = "| What | At most |\n| --- | --- |\n"
    return f"## Limits\n\nA study beyond one is refused before anything runs.\n\n{head}{''.join(rows)}"


if __name__ == "__main__":
    print(reference(), end="")
