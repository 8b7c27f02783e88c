"""The profile's JSON Schema, for editors and other tools."""

import json
from typing import Any

from emulator.profile.schema import Profile

# pydantic leaves a bound under its own name when a validator comes before it.
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def plain_schema() -> dict[str, Any]:
    """Without the short ways to write a section."""
    schema: dict[str, Any] = json.loads(
        json.dumps(Profile.model_json_schema()),
        object_pairs_hook=lambda pairs: {_BOUNDS.get(key, key): each for key, each in pairs},
    )
    return schema


def kinds_of(section: dict[str, Any]) -> list[str]:
    """The keys of which a section holds exactly one, if it is such a choice."""
    return [each["required"][0] for each in section.get("oneOf", ())]


def json_schema() -> str:
    schema = plain_schema()
    sections = schema["$defs"]
    for name, section in sections.items():
        if kinds := kinds_of(section):  # a choice, which may be written as a bare name
            sections[name] = {"anyOf": [section, {"enum": kinds}]}
        elif "present" in section["properties"]:
            sections[name] = {"anyOf": [section, {"const": "absent"}]}
    sections["Chapman"] = {
        "anyOf": [sections["Chapman"], sections["Chapman"]["properties"]["layers"]]
    }
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | schema, indent=2) + "\n"
