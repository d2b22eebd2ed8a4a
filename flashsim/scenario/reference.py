"""The schema in three forms: a commented scenario, JSON Schema and the manual's table."""

import json
from typing import Any, get_args

import yaml

from flashsim.scenario.schema import KEYS, SECTIONS, Scenario

_SWEEP_EXAMPLE = """\
# sweep:
#   code:
#     - {construction: page}
#     - {construction: c1, t: 14}
#     - {construction: c2, t: 20}
#   cells.retention_days: [30, 90, 365]
"""


def commented_scenario() -> str:
    lines, section = ["# A flashsim scenario. Every key is optional; these are the defaults.\n"], ""
    for key in sorted(KEYS, key=lambda key: key == "sweep"):
        head, _, name = key.rpartition(".")
        if head != section:
            lines.append(f"\n{head}:" if head else "")
        section, indent = head, "  " if head else ""
        choices = " | ".join(_property(key).get("enum", ()))
        comment = f"{KEYS[key].description} {f'[{choices}]' if choices else ''}".replace("`", "")
        lines += [f"{indent}# {comment.strip()}", f"{indent}{name}: {_default(key)}"]
    return "\n".join(lines[:-1]) + "\n" + _SWEEP_EXAMPLE


def json_schema() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(schema | Scenario.model_json_schema(), indent=2, ensure_ascii=False) + "\n"


def key_table() -> str:
    rows = ["| key | default | allowed | meaning |", "|---|---|---|---|"]
    for key, field in KEYS.items():
        rows.append(f"| `{key}` | `{_default(key)}` | {_allowed(key)} | {field.description} |")
    return "\n".join(rows) + "\n"


def _default(key: str) -> str:
    value = KEYS[key].default
    if isinstance(value, float):
        return f"{value:g}"
    return yaml.safe_dump(list(value) if isinstance(value, tuple) else value).split("\n")[0]


def _property(key: str) -> dict[str, Any]:
    section, _, name = key.rpartition(".")
    found: dict[str, Any] = SECTIONS.get(section, Scenario).model_json_schema()["properties"][name]
    return found["anyOf"][0] if type(None) in get_args(KEYS[key].annotation) else found


def _allowed(key: str) -> str:
    found = _property(key)
    if "maximum" in found:
        return " to ".join(f"{found[end]:.10g}" for end in ("minimum", "maximum"))
    return ", ".join(f"`{choice}`" for choice in found.get("enum", ()))
