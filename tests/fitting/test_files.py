"""The forms that a tester's file may take, what is refused, and what is written."""

import json

import numpy as np
import pytest
import tester_data as made
from helpers import close
from tester_data import Chip, long, save, wide
from typer.testing import CliRunner

import flashsim
from flashsim import InputError
from flashsim.cli import app

RNG = np.random.default_rng(2)
BITS = 100_000
HISTOGRAM = made.histogram(Chip(2), RNG, cells=50_000, step=40)
SWEEP = made.sweep(Chip(2), RNG, bits=BITS)
FAIL_BITS = made.fail_bits([1e-4, 2e-4], 0.2, RNG, codewords=2000, bits=BITS)
BLOCKS = made.blocks([1e-3, 2e-3], (0.1, 0.1), RNG, count=12, wordlines=8, bits=BITS)
PLAIN = {
    "histogram": long("vth,level,cells", HISTOGRAM),
    "sweep": long("offset,read_level,bit_errors", SWEEP),
    "fail_bits": long("fail_bits,page,codewords", FAIL_BITS),
    "blocks": long("block,wordline,page,errors", BLOCKS),
}


def turned(rows):
    return [(part, x, value) for x, part, value in rows]


def scaled(rows, factor):
    return [(*row[:-1], row[-1] * factor) for row in rows]


FORMS = [
    ("histogram", wide("Vth [mV]", HISTOGRAM)),
    ("histogram", wide("bin centre", HISTOGRAM, "{} cells")),
    ("histogram", wide("Read voltage (DAC)", [(x, one[1], n) for x, one, n in HISTOGRAM])),
    ("histogram", wide("written level", turned(HISTOGRAM))),
    ("histogram", long("Vt (V),State,Count", [(x / 1000, *rest) for x, *rest in HISTOGRAM[::-1]])),
    ("sweep", wide("Vref shift", SWEEP, "errors ({})")),
    ("sweep", wide("offset_mv", [(x, "V" + " abc"[int(one[1])], n) for x, one, n in SWEEP])),
    ("sweep", wide("read level", turned(SWEEP))),
    ("sweep", long("offset,level,RBER", [(x, int(one[1]) - 1, n / BITS) for x, one, n in SWEEP])),
    ("sweep", long("cells,offset,valley,FBC", [(BITS, *row) for row in SWEEP])),
    ("fail_bits", wide("Bit errors per codeword", FAIL_BITS)),
    ("fail_bits", wide("FBC", FAIL_BITS, "{} codewords")),
    ("fail_bits", wide("page", turned(FAIL_BITS))),
    ("fail_bits", long("errors,page", [row[:2] for row in FAIL_BITS for _ in range(row[2])])),
    ("blocks", wide("BLK,WL", BLOCKS, "{} errors")),
    ("blocks", wide("block,page", [(b, page, w, n) for b, w, page, n in BLOCKS], "WL{}")),
    ("blocks", wide("block,layer", scaled(BLOCKS, 100 / BITS), "{} RBER (%)")),
    ("blocks", long("block,wordline,page type,rber", scaled(BLOCKS, 1 / BITS))),
]


@pytest.fixture(scope="module")
def plain_rows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return {
        kind: flashsim.fit(save(folder / f"{kind}.csv", table), bits=BITS).rows[0]
        for kind, table in PLAIN.items()
    }


@pytest.mark.parametrize(("kind", "table"), FORMS, ids=[str(table[0][:2]) for _, table in FORMS])
def test_every_form_gives_the_same_chip(kind, table, plain_rows, tmp_path):
    plain = plain_rows[kind]
    for name in ("other.csv", "other.xlsx")[: 1 + (len(table) < 200)]:
        (row,) = flashsim.fit(save(tmp_path / name, table), bits=BITS).rows
        assert row["kind"] == kind
        assert row["page_rbers"] == close(plain["page_rbers"], 1e-3)
        assert (row["wordline_spread"] or 0) == close(plain["wordline_spread"] or 0, 1e-2)


def test_conditions_may_stand_in_the_titles(tmp_path):
    rows = [(x, page, age, n) for age in ("1 day", "1 week") for x, page, n in FAIL_BITS]
    result = flashsim.fit(save(tmp_path / "data.csv", wide("fail_bits,page", rows)), bits=BITS)
    assert [row["retention_days"] for row in result.rows] == [1, 7]


def test_the_codewords_of_a_page_are_joined(tmp_path):
    halves = [
        (*place, half, (errors + half) // 2) for *place, errors in BLOCKS for half in range(2)
    ]
    table = long("block,wordline,page,codeword,errors", halves)
    joined = flashsim.fit(save(tmp_path / "halves.csv", table), bits=BITS // 2)
    assert (
        joined.rows == flashsim.fit(save(tmp_path / "whole.csv", PLAIN["blocks"]), bits=BITS).rows
    )


REFUSED = [
    (long("vth,cells", [(x, n) for x, _, n in HISTOGRAM]), {}, "level that each cell was written"),
    (PLAIN["histogram"][:200], {}, "give all 4, 8 or 16"),
    (long("vth,level,cells", made.histogram(Chip(2), RNG, cells=200)), {}, "a fit needs 1,000"),
    (long("vth,level,cells", scaled(HISTOGRAM, 2e-5)), {}, "line 2: .* and not shares"),
    (long("vth,level,cells", HISTOGRAM * 2), {}, "the same as an earlier one"),
    (PLAIN["histogram"], {"gray": "3-4-4-4"}, "the map has 4 pages"),
    (PLAIN["histogram"], {"gray": "1-3"}, "--gray: '1-3' is unknown"),
    (PLAIN["sweep"], {"bits": None}, "give --bits"),
    (PLAIN["sweep"], {"bits": 0}, "whole number above 0"),
    (PLAIN["sweep"], {"bits": 100}, "more errors than bits"),
    (wide("offset", [row for row in SWEEP if row[0] > 40]), {}, "sweep on to lower offsets"),
    (wide("offset", [row for row in SWEEP if abs(row[0]) < 50]), {}, "at 5 offsets"),
    (long("offset,LSB,MSB", [(0, 5, 6)]), {}, "each of the 3, 7 or 15 read voltages"),
    (long("offset,level,errors,bits", [(*row, 10**6) for row in SWEEP]), {}, "leave --bits out"),
    (long("fail_bits,codewords", [(0, 5), (1, 7)]), {}, "needs 100 codewords"),
    (long("fail_bits,codewords", [(0, 500), (5, 700), (10, 9)]), {}, "grouped"),
    (long("fail_bits,codewords", [(0, 500), (1, -3)]), {}, "line 3"),
    (long("fail_bits,codewords", [(0, 500), (1, "inf")]), {}, "line 3: codewords is 'inf'"),
    (wide("block,wordline", BLOCKS[:16]), {}, "more blocks"),
    (wide("block,wordline", scaled(BLOCKS, 0.01)), {"bits": None}, "neither a count nor an RBER"),
    (long("level,mean,sigma", [(0, 1, 2)]), {}, "needs no fit"),
    (long("a1,b1", [(1, 2)]), {}, "titles such as"),
]


@pytest.mark.parametrize(("table", "options", "message"), REFUSED, ids=[one[2] for one in REFUSED])
def test_a_refusal_says_what_is_needed_and_writes_nothing(table, options, message, tmp_path):
    path = save(tmp_path / "data.csv", table)
    with pytest.raises(InputError, match=message):
        flashsim.fit(path, tmp_path / "out", **{"bits": BITS} | options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("table", [*PLAIN.values(), *(table for _, table in FORMS[:-3])])
def test_a_testers_file_is_no_cell_model(table, tmp_path):
    model = {"cells.model": str(save(tmp_path / "data.csv", table))}
    with pytest.raises(InputError, match="flashsim fit"):
        flashsim.load_scenario(overrides=model)


def test_the_command_writes_a_scenario_that_runs_and_overwrites_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [(reads, *row[:-1], row[-1] * reads) for reads in (1, 2) for row in BLOCKS]
    save(tmp_path / "lot 7.csv", wide("reads,block,wordline", rows))
    command = ["fit", "lot 7.csv", "--bits", str(BITS), "--gray", "1001,1100"]
    first, second = json.loads(CliRunner().invoke(app, [*command, "--json"]).stdout)
    assert second["rber"] == close(2 * first["rber"])
    assert not (tmp_path / "results").exists()

    printed = CliRunner().invoke(app, command, catch_exceptions=False).stdout
    assert f"{first['page_spread']:.3f}" in printed
    assert "one in 96 wordlines" in printed
    folder = tmp_path / "results" / "lot-7-fit"
    assert (folder / "fit.png").read_bytes().startswith(b"\x89PNG")
    scenario = flashsim.load_scenario(folder / "scenario.yaml", {"workload.reads": 50})
    assert scenario.die.gray == ("1001", "1100")
    assert [row["cells.reads"] for row in flashsim.run(scenario, jobs=1)] == [1, 2]

    (folder / "chip.csv").unlink()
    with pytest.raises(InputError, match=r"scenario\.yaml exists already"):
        flashsim.fit("lot 7.csv", folder, BITS)
    assert not (folder / "chip.csv").exists()
