"""The profile's JSON Schema, for editors and other tools."""

import json

from emulator.profile.schema import Profile


def json_schema() -> str:
    schema = Profile.model_json_schema()
    sections = schema["$defs"]
    for name, section in sections.items():
        if section.get("maxProperties") == 1:  # a choice, which may be written as a bare name
            sections[name] = {"anyOf": [section, {"enum": list(section["properties"])}]}
        elif "present" in section["properties"]:
            sections[name] = {"anyOf": [section, {"const": "absent"}]}
    sections["Chapman"] = {
        "anyOf": [sections["Chapman"], sections["Chapman"]["properties"]["layers"]]
    }
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | schema, indent=2) + "\n"
