"""Whatever a reader is fed, it gives a result or an `InputError`, never a traceback."""

import json
from contextlib import suppress

import pytest
from helpers import ROOT, TRACES
from hypothesis import given, settings
from hypothesis import strategies as st

import flashsim
from flashsim import InputError
from flashsim.cells.tables.reading import CAI2017
from flashsim.scenario.loader import parse_assignments
from flashsim.scenario.reference import commented_scenario
from flashsim.scenario.schema import KEYS, SECTIONS
from flashsim.workloads.traces.trace import open_trace

WORDS = [
    *("0", "1", "2", "3", "7", "-1", "0.5", "1e-9", "1e-300", "1e9", "1e999", "9" * 30, "nan"),
    *("", "null", "x", "[]", "[1]", "[[1]]", "[a, b]", "{}", "{a: 1}", "[{}]", "[null]", "true"),
    *("bch", "even", "uniform", "kim2019", "fresh", "wordline", "ii2", "1-2", "zipf", "."),
]
SPLINTERS = st.binary(max_size=3) | st.sampled_from([*WORDS, *',;:"\n\t[]{}&*!-. #']).map(
    str.encode
)


@st.composite
def damaged(draw, originals):
    content = draw(st.sampled_from(originals)).encode()
    for _ in range(draw(st.integers(1, 4))):
        at, gone = draw(st.integers(0, len(content))), draw(st.sampled_from([0, 1, 3, 40]))
        content = content[:at] + draw(SPLINTERS) + content[at + gone :]
    return content


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "input"


@settings(max_examples=300)
@given(damaged([commented_scenario(), (ROOT / "configs" / "compare.yaml").read_text()]))
def test_scenarios(file, content):
    file.write_bytes(content)
    with suppress(InputError):
        assert isinstance(flashsim.load_scenario(file), flashsim.Scenario)


@settings(max_examples=600)
@given(
    st.dictionaries(
        st.sampled_from([*KEYS, *SECTIONS, "sweep.code", "sweep.seed"]),
        st.sampled_from(WORDS),
        max_size=2,
    )
)
def test_settings_that_are_accepted_also_run(assignments):
    short = {"fidelity": "counts", "workload.max_requests": 3}
    with suppress(InputError):
        overrides = parse_assignments([f"{key}={text}" for key, text in assignments.items()])
        rows = flashsim.run(flashsim.load_scenario(None, overrides | short), jobs=1)
        assert json.dumps(rows, allow_nan=False)


@settings(max_examples=200)
@given(damaged([CAI2017.read_text()]))
def test_cell_tables(file, content):
    file.write_bytes(content)
    with suppress(InputError):
        (row,) = flashsim.analyze(flashsim.load_scenario(None, {"cells.model": file}))
        assert 0 <= row["predicted_uber"] <= 1


@settings(max_examples=600)
@given(damaged(list(TRACES.values())), st.sampled_from(["auto"] * 5 + list(TRACES)))
def test_traces(file, content, format):
    file.write_bytes(content)
    with suppress(InputError):
        trace = open_trace(file, format)
        assert sum(len(part.size) for part in trace.requests()) == trace.expected_requests > 0
