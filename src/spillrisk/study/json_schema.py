"""The study file as a JSON schema, for editors: `python -m spillrisk.study.json_schema`."""

import json
from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from spillrisk.probability import FAMILIES
from spillrisk.probability.families import LISTS
from spillrisk.probability.zeros import ZERO_PROBABILITY
from spillrisk.study.schema import Study
from spillrisk.study.sections.model import KINDS, section_class
from spillrisk.surrogates import METHODS

Schema = dict[str, Any]


def json_schema() -> Schema:
    """Gives the study file's schema.

    Keys that are checked only later, such as a model's and a distribution's, are filled in.
    """
    sections: Sequence[type[BaseModel]] = list(dict.fromkeys([Study, *map(section_class, KINDS)]))
    references, shared = models_json_schema([(section, "validation") for section in sections])
    definitions = _without_titles(shared["$defs"])
    study: Schema = definitions.pop("Study")
    for section in sections[1:]:
        kinds = [kind for kind in KINDS if section_class(kind) is section]
        definitions[name_of(references[section, "validation"])]["properties"]["kind"]["enum"] = kinds
    study["properties"]["model"]["anyOf"] = [references[section, "validation"] for section in sections[1:]]
    variable = definitions["Variable"]
    variable["properties"]["distribution"]["anyOf"] = [{"enum": [*FAMILIES, "empirical"]}]
    parameters = sorted({name for forms in FAMILIES.values() for form in forms for name in form})
    variable["properties"] |= {
        name: {"type": "array", "items": {"type": "number"}} if name in LISTS else {"type": "number"}
        for name in [*parameters, ZERO_PROBABILITY]
    }
    variable["additionalProperties"] = False
    definitions["SurrogateChoice"]["properties"]["method"]["enum"] = list(dict.fromkeys(["auto", *METHODS]))
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "spillrisk study"}
    return head | study | {"$defs": definitions}


def name_of(reference: Schema) -> str:
    return str(reference["$ref"]).rpartition("/")[2]


def _without_titles(schema: Any) -> Any:
    # Pydantic's titles only repeat the keys, and its releases differ on stating what is the default.
    if isinstance(schema, list):
        return list(map(_without_titles, schema))
    if not isinstance(schema, dict):
        return schema
    return {
        "anyOf" if key == "oneOf" else key: _without_titles(value)
        for key, value in schema.items()
        if not (key == "title" and isinstance(value, str)) and (key, value) != ("additionalProperties", True)
    }


if __name__ == "__main__":
    print(json.dumps(json_schema(), indent=1))
