"""The scenario reference and the JSON Schema, from the schema in the code."""

import publish

from flashsim.scenario.reference import json_schema, key_table

publish.text("keys", key_table())
(publish.ROOT / "docs" / "scenario.schema.json").write_text(json_schema(), "utf-8")
