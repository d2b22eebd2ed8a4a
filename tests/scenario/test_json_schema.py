"""The JSON Schema accepts what the loader accepts, and still catches mistakes."""

import json

import jsonschema
import pytest
import yaml
from helpers import ROOT

from flashsim import InputError
from flashsim.scenario import yaml_text
from flashsim.scenario.reference import commented_scenario, json_schema
from flashsim.scenario.schema import KEYS
from flashsim.scenario.settings import validate

VALIDATOR = jsonschema.Draft202012Validator(json.loads(json_schema()))
VALUES = [
    *("1", "3", "'3'", "0.5", "1e-3", "1e3", "10_000", "3.0", "-5", "0x28", "null", "true", "Yes"),
    *("BCH", "Layered", "FRESH", "µs", "100 ns", "Counts", "ZIPF", "MSR", "hm:0", "2-3-2"),
    *("[0, 4]", "[R, 0x28]", "[1e1, 2, '3']", "[[1, 1, 0, 0], [1, 0, 0, 1]]", "[1100, 1001]"),
    *("Tuned", "{'3': 0.5, '4': 5e-1}"),
    *("[Offset, SIZE]", "[{pages: Wordline, senses: '3', offsets: null}]", "[[1e-1, 2], 3]"),
]


@pytest.mark.parametrize("key", [key for key in KEYS if key != "sweep"])
def test_a_value_that_the_loader_accepts_is_valid(key):
    section, _, name = key.rpartition(".")
    accepted = 0
    for text in [*VALUES, "local", "after", "systematic"]:
        try:
            validate({key: yaml_text.parse(text, "the test")[0]})
        except InputError:
            continue
        accepted += 1
        value = yaml.safe_load(text)
        VALIDATOR.validate({section: {name: value}} if section else {name: value})
        VALIDATOR.validate({key: value})
    assert accepted


def test_the_examples_are_valid():
    jsonschema.Draft202012Validator.check_schema(VALIDATOR.schema)
    examples = [path.read_text("utf-8") for path in ROOT.glob("configs/*.yaml")]
    for text in (commented_scenario(), "code:\nsweep:", *examples):
        VALIDATOR.validate(yaml.safe_load(text))


@pytest.mark.parametrize(
    "text",
    ["code: {constituent: bhc}", "code: {tt: 3}", "die.count: 0", "seed: many", "name: [a]"],
)
def test_a_mistake_is_invalid(text):
    assert not VALIDATOR.is_valid(yaml.safe_load(text))
