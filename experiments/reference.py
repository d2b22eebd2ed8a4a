"""Makes the manual's tables of keys and of columns, and the JSON Schema, from the code."""

import publish

from flashsim.results.columns import column_table
from flashsim.scenario.reference import json_schema, key_table

if __name__ == "__main__":
    publish.text("keys", key_table())
    publish.text("columns", column_table())
    (publish.ROOT / "docs" / "scenario.schema.json").write_text(json_schema(), "utf-8")
