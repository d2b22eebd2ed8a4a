"""Metadata is protected like the data, takes its room from the parity, and is no user data."""

import pytest
from helpers import analyze_one, close, run_one, scenario

from flashsim import InputError
from flashsim.scenario.building.point import points


def point_of(**code):
    (point,) = points(scenario(code={"construction": "page"} | code))
    return point


@pytest.mark.parametrize("code", [{"constituent": "rs"}, {"constituent": "bch"}])
@pytest.mark.parametrize("construction", ["page", "c2", "wordline"])
def test_it_is_longer_data_whose_extra_bits_do_not_count(code, construction):
    code = code | {"construction": construction}
    cells = {"retention_days": 365}
    found = analyze_one(code=code | {"metadata_bytes": 12}, cells=cells)
    die = {"page_bytes": 16 * 1036, "spare_bytes": 2208 - 16 * 12}
    longer = analyze_one(code=code | {"data_bytes": 1036}, die=die, cells=cells)
    assert found["predicted_uber"] == close(longer["predicted_uber"] * 1036 / 1024)
    assert found["predicted_idle_latency_us"] == close(longer["predicted_idle_latency_us"])


@pytest.mark.parametrize(("metadata", "circulants"), [(1, 1), (16, 1), (17, 2), (48, 3)])
def test_it_takes_whole_circulants_of_an_ldpc_code(metadata, circulants):
    point = point_of(constituent="ldpc", data_bytes=4096, metadata_bytes=metadata)
    assert (point.spec.n, point.spec.k) == (37120, 32768 + 128 * circulants)
    assert (point.context.data_bits, point.layout.page_bytes) == (32768, 16384)


@pytest.mark.parametrize(
    ("code", "bits"),
    [
        ({"n": 255, "k": 223}, 8 * 223),
        ({"constituent": "bch", "strength": 40}, 8 * 1032),
        ({"constituent": "ldpc", "n": 1280, "k": 1024}, 1024),
    ],
)
def test_it_is_a_part_of_k(code, bits):
    point = point_of(**code, metadata_bytes=8)
    assert point.spec.k * point.spec.cells_per_symbol == bits
    assert point.context.data_bits == bits - 64


def test_real_decodes_read_it_back():
    row = run_one(fidelity="bits", code={"metadata_bytes": 5}, workload={"reads": 30})
    assert (row["codewords"], row["uber"]) == (30 * 16, 0)


@pytest.mark.parametrize(
    "code",
    [{}, {"constituent": "bch"}, {"constituent": "ldpc"}, {"n": 255, "k": 138}],
)
def test_too_much_is_refused(code):
    with pytest.raises(InputError, match=r"code\.metadata_bytes: .* use fewer"):
        point_of(**code, metadata_bytes=138)
