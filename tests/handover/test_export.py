import os
import shlex
import shutil
import subprocess
from functools import cache
from math import erfc, log, sqrt

import galois
import numpy as np
import pytest
import typer
from from_export import Algebraic, Folder, field_of, listed, min_sum
from helpers import CLEAN, DATA, close, scenario
from typer.testing import CliRunner

import flashsim
from flashsim import Band, BandTable, InputError, Term
from flashsim.cli.export import export as command
from flashsim.codes.algebraic.tables.constructions import REGISTERED
from flashsim.handover.folder import export
from flashsim.scenario.building.point import points

RS = {"n": 30, "k": 22, "symbol_bits": 8}
BCH = {"constituent": "bch", "n": 250, "k": 186}
LDPC = {"constituent": "ldpc", "n": 640, "k": 512}
MLC = {"die": {"gray": "1-2"}, "cells": {"model": "even", "rber": 2e-3}}
QLC = {"die": {"gray": "1-2-4-8"}, "cells": {"model": "even", "rber": 2e-3}}
SOFT = [{"pages": "own", "senses": 3}, {"pages": "wordline", "senses": 7}]
ALGEBRAIC = {
    "rs page": {"code": RS | {"construction": "page", "metadata_bytes": 2}, "cells": CLEAN},
    "rs wordline": {"code": RS | {"construction": "wordline"}},
    "rs c1 cyclic": {"code": RS | {"construction": "c1", "t": 2, "n": 17, "k": 11}, **MLC},
    "rs c2": {"code": RS | {"construction": "c2", "t": 4}},
    "rs c2 systematic": {"code": RS | {"construction": "c2", "t": 4, "mapping": "systematic"}},
    "rs ii2": {"code": RS | {"construction": "ii2", "t": 2}},
    "rs ii3": {"code": RS | {"construction": "ii3", "t": 2}},
    "rs uneven": {"code": RS | {"construction": "uneven", "t": [4, 3, 2, 1], "u": [1, 2]}, **QLC},
    "rs registered": {"code": RS | {"construction": "mirror", "t": 2}},
    "bch wordline": {"code": BCH | {"construction": "wordline", "n": 80, "k": 61}},
    "bch c1": {"code": BCH | {"construction": "c1", "t": 2}},
    "bch c2": {"code": BCH | {"construction": "c2", "t": 2}},
    "bch uneven": {"code": BCH | {"construction": "uneven", "t": [4, 3, 0], "u": 2}},
}
LOW_DENSITY = {
    "ldpc uneven": {
        "code": LDPC | {"construction": "uneven", "t": [4, 0, 4]},
        "read": {"steps": SOFT},
    },
    "ldpc wordline": {
        "code": LDPC | {"construction": "wordline"},
        "decoder": {"schedule": "flooding", "message_bits": 5},
        **MLC,
    },
    "ldpc punctured": {
        "code": {"constituent": "ldpc", "construction": "page", "matrix": "punctured.qc"},
        "decoder": {"message_bits": 4},
        "read": {"steps": SOFT},
    },
}
DESIGNS = ALGEBRAIC | LOW_DENSITY


def mirror(t, pages, constituent):
    """Each page's top band equals the next page's lowest."""
    checks = tuple((Term(j, "TOP"), Term((j + 1) % pages, "LOW")) for j in range(pages))
    return BandTable(before=(Band("TOP", t),), after=(Band("LOW", t),), checks=checks)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """From a design's name to its folder."""
    base = tmp_path_factory.mktemp("exports")
    lines = (DATA / "weight3_640.qc").read_text().splitlines()
    stored = ["0"] + ["1"] * (int(lines[0].split()[0]) - 1)
    (base / "punctured.qc").write_text("\n".join([*lines, " ".join(stored)]))

    @cache
    def folder(name):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(base)
            patch.setitem(REGISTERED, "mirror", mirror)
            return Folder(export(scenario(**DESIGNS[name]), base / name, vectors=8))

    return folder


@pytest.mark.parametrize("name", DESIGNS)
def test_the_matrix_defines_the_code(exported, name):
    folder = exported(name)
    design = folder.design
    field = galois.GF2 if design["symbol_bits"] == 1 else field_of(design["field_polynomial"])
    checks = field(folder.checks.toarray().astype(int))
    words = folder.vectors.get("unpunctured", folder.vectors["codewords"])
    for word in words:
        assert word.any()
        assert not np.bitwise_xor.reduce(np.array(checks * field(word.ravel())), axis=1).any()

    # The other columns are independent, so H and the data settle the codeword.
    rank = design["pages"] * (words.shape[2] - design["k"])
    assert design["rank"] == rank == np.array(checks.row_reduce()).any(axis=1).sum()
    assert list(checks.shape) == design["matrix_shape"]

    touches = np.array(checks).reshape(len(checks), design["pages"], -1).any(axis=2)
    for page, rows in enumerate(design["local_rows"]):
        assert rows == np.flatnonzero(touches[:, page] & (touches.sum(axis=1) == 1)).tolist()


@pytest.mark.parametrize("name", ALGEBRAIC)
def test_the_facts_alone_give_the_encoder(exported, name):
    folder = exported(name)
    reader = Algebraic(folder.design)
    for data, stripe in zip(folder.vectors["data"][:2], folder.vectors["codewords"], strict=False):
        words = reader.joined(stripe)
        if folder.design["mapping"] == "spectral":
            assert (reader.encode_spectrally(data) == words).all()
            continue
        columns = [column for code in reader.codes for column in listed(code["data_columns"])]
        assert (words.ravel()[columns] == data.ravel()).all()
        assert not any(reader.breaks(check, words) for check in folder.design["shared_checks"])
        for word, code in zip(words, reader.codes, strict=True):
            assert not word[listed(code["zero_positions"])].any()
            if reader.binary:
                generator = galois.Poly.Int(int(code["generator_polynomial"], 16))
                assert generator.degree == code["length"] - code["dimension"]
                assert galois.Poly.Int(int("".join(map(str, word)), 2)) % generator == 0


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in ("bch c1", "bch c2") else [])
        for name in ALGEBRAIC
    ],
)
def test_the_facts_alone_give_the_staged_decoder(exported, name):
    folder = exported(name)
    vectors = folder.vectors
    reader = Algebraic(folder.design)
    for at, stripe in enumerate(vectors["received"]):
        received = reader.joined(stripe)
        known, fixed = reader.decode_wordline(received)
        changed = (fixed != received).sum(axis=1)
        if len(reader.codes) == 1:
            assert not vectors["page_ok"][at].any()
            assert (vectors["wordline_ok"][at] == bool(known)).all()
            assert not known or vectors["wordline_corrected"][at].sum() == changed[0]
            continue
        for page, code in enumerate(reader.codes):
            delivered = set(code["needs_pages"]) <= known
            assert vectors["wordline_ok"][at, page] == delivered
            assert vectors["wordline_corrected"][at, page] == (changed[page] if delivered else -1)
            alone = reader.stage(received, page, set()) if code["needs_pages"] == [page] else None
            corrected = -1 if alone is None else (alone != received[page]).sum()
            assert vectors["page_corrected"][at, page] == corrected
            assert vectors["page_ok"][at, page] == (alone is not None)


@pytest.mark.parametrize("name", LOW_DENSITY)
def test_the_facts_alone_give_the_min_sum_decoder(exported, name):
    folder = exported(name)
    vectors = folder.vectors
    for decoder in folder.design["decoders"]:
        pages = decoder["pages"]
        kind = "page" if len(pages) == 1 else "wordline"
        for at, llrs in enumerate(vectors["llrs"]):
            words, ok, iterations = min_sum(folder, decoder, llrs)
            assert vectors[f"{kind}_ok"][at, pages].tolist() == ok
            assert (vectors[f"{kind}_iterations"][at, pages] == iterations).all()
            data = words[:, listed(folder.design["data_columns"])] * np.array(ok)[:, None]
            assert (vectors[f"{kind}_data"][at, pages] == data).all()


@pytest.mark.parametrize("name", ["rs c2", "bch uneven", "ldpc uneven"])
def test_the_first_vectors_are_the_cases_that_matter(exported, name):
    folder = exported(name)
    vectors = folder.vectors
    page_ok, wordline_ok = vectors["page_ok"], vectors["wordline_ok"]
    errors = (vectors["received"] != vectors["codewords"]).sum(axis=2)
    assert not errors[0].any()
    assert page_ok[1, 0] and errors[1, 0]
    assert not page_ok[2, 0] and wordline_ok[2].all()
    assert (vectors["wordline_data"][2] == vectors["data"][2]).all()
    assert not page_ok[3].any() and not wordline_ok[3].any()
    if name in ALGEBRAIC:
        radius = folder.design["page_codes"][0]["stages"][0]["radius"]
        assert errors[1:3, 0].tolist() == [radius, radius + 1]


@pytest.mark.parametrize("name", ["ldpc uneven", "ldpc wordline"])
def test_the_public_code_delivers_the_same_pages(exported, name):
    folder = exported(name)
    settings = DESIGNS[name]["code"] | DESIGNS[name].get("decoder", {})
    code = flashsim.make_code(**settings, pages=folder.design["pages"])
    vectors = folder.vectors
    assert (code.encode(vectors["data"]) == vectors["codewords"]).all()
    assert (code.decode_wordline(vectors["llrs"], soft=True)[1] == vectors["wordline_ok"]).all()
    assert (
        code.decode_page(vectors["llrs"][:, 0], 0, soft=True)[1] == vectors["page_ok"][:, 0]
    ).all()


def test_hex_files_hold_the_vectors(exported):
    folder = exported("ldpc uneven")
    assert folder.vectors["llrs"].min() < 0
    for name, bits in folder.design["hex_bits"].items():
        lines = (folder.path / f"{name}.hex").read_text().split()
        expected = folder.vectors[name].ravel().astype(np.int64) % 2**bits
        assert [int(line, 16) for line in lines] == expected.tolist()


BENCH = """
module bench;
  reg [{bits}-1:0] words [0:{vectors}*{columns}-1];
  reg [{bits}-1:0] checks [0:{rows}*{columns}-1];
  reg [{bits}-1:0] syndrome;
  integer v, row, i, broken;

  function [{bits}-1:0] times(input [{bits}-1:0] a, input [{bits}-1:0] b);
    integer d;
    begin
      times = 0;
      for (d = {bits} - 1; d >= 0; d = d - 1)
        times = (times << 1) ^ (times[{bits}-1] ? {polynomial} : 0) ^ (b[d] ? a : 0);
    end
  endfunction

  initial begin
    $readmemh("{words}", words);
    $readmemh("{checks}", checks);
    for (v = 0; v < {vectors}; v = v + 1) begin
      broken = 0;
      for (row = 0; row < {rows}; row = row + 1) begin
        syndrome = 0;
        for (i = 0; i < {columns}; i = i + 1)
          if (checks[row*{columns}+i])
            syndrome = syndrome ^ times(checks[row*{columns}+i], words[v*{columns}+i]);
        if (syndrome !== 0) broken = broken + 1;
      end
      $display("%0d", broken);
    end
  end
endmodule
"""


@pytest.mark.skipif(
    not (shutil.which("iverilog") or os.environ.get("FLASHSIM_REQUIRE_VERILOG")),
    reason="there is no Icarus Verilog",
)
@pytest.mark.parametrize("name", ["rs c2", "bch uneven"])
def test_verilog_finds_the_local_syndromes(exported, tmp_path, name):
    assert shutil.which("iverilog"), "FLASHSIM_REQUIRE_VERILOG is set, but there is no iverilog"
    folder = exported(name)
    design = folder.design
    local = folder.checks[np.concatenate(design["local_rows"])].toarray()
    np.savetxt(tmp_path / "checks.hex", local.ravel(), "%x")

    def broken_rows(words):
        bench = BENCH.format(
            bits=design["symbol_bits"],
            polynomial=design["field_polynomial"],
            vectors=len(design["vectors"]),
            rows=len(local),
            columns=local.shape[1],
            words=(folder.path / words).as_posix(),
            checks="checks.hex",
        )
        (tmp_path / "bench.v").write_text(bench)
        subprocess.run(["iverilog", "-o", "bench", "bench.v"], cwd=tmp_path, check=True)
        printed = subprocess.check_output(["vvp", "bench"], cwd=tmp_path, text=True)
        return list(map(int, printed.split()))  # a warning about a file's length is no number

    assert broken_rows("codewords.hex") == [0] * 8
    has_errors = folder.vectors["errors"].any(axis=1).tolist()
    assert [count > 0 for count in broken_rows("received.hex")] == has_errors


def test_llrs_follow_from_the_exported_voltages(tmp_path):
    settings = scenario(
        code=LDPC | {"construction": "page"},
        cells={"model": "cai2017"},
        read={
            "voltage_step": 2,
            "first": {"offsets": -4},
            "steps": [SOFT[0], SOFT[0] | {"senses": 7}],
        },
    )
    folder = Folder(export(settings, tmp_path, vectors=2))
    cells = points(settings)[0].context.cells
    levels = cells.profile().levels
    pattern = np.array(list(folder.design["gray"][1]), int)
    sensed = [line for line in folder.table("ladder.csv") if line["page"] == "1"]
    assert [line["step"] for line in sensed] == ["0"] * 3 + ["1"] * 9 + ["2"] * 12
    assert {line["offset"] for line in sensed[:3]} == {"-2"}

    # Each sense flips its bit at each of its voltages. Sum the Gaussian levels, stretch by stretch.
    edges = sorted({2 * int(line["voltage"]) for line in sensed})
    chances = {}
    for low, high in zip([-np.inf, *edges], [*edges, np.inf], strict=True):
        ones = {}
        for read, sense in {(line["read"], line["sense"]) for line in sensed}:
            own = [line for line in sensed if (line["read"], line["sense"]) == (read, sense)]
            passed = sum(2 * int(line["voltage"]) <= low for line in own)
            ones[read] = ones.get(read, 0) + (pattern[0] + passed) % 2
        for bit, mean, sigma in zip(pattern, levels.mean[0], levels.widths[0, :, 0], strict=True):
            above = [erfc((edge - mean) / sigma / sqrt(2)) / 2 for edge in (low, high)]
            chances.setdefault((ones["0"], ones["1"]), [0, 0])[bit] += above[0] - above[1]

    lines = [one for one in folder.table("llrs.csv") if (one["page"], one["step"]) == ("1", "2")]
    assert len(lines) == len(chances) >= 8
    for line in lines:
        ones = dict(zip(line["reads"].split(), map(int, line["ones"].split()), strict=True))
        zero, one = chances[ones["0"], ones["1"]]
        assert float(line["chance"]) == close((zero + one) / 8, rel=1e-4)
        assert int(line["llr"]) == round(63.9 * log(zero / one))
    assert set(folder.vectors["llrs"][:, 1].ravel()) <= {int(line["llr"]) for line in lines}


def test_metadata_follows_the_data_and_padding_stays_zero(tmp_path):
    code = {"construction": "page", "mapping": "systematic", "data_bytes": 128, "metadata_bytes": 3}
    folder = Folder(export(scenario(code=code), tmp_path, vectors=4))
    design = folder.design
    assert (design["data_bits"], design["metadata_bits"]) == (1024, 24)
    bits = folder.vectors["data"][..., None] >> np.arange(design["symbol_bits"]) & 1
    used = bits.reshape(12, -1).any(axis=0)
    assert used[1024:1048].all()
    assert used[1048:].tolist() == [False] * design["padding_bits"]


def test_the_seed_decides_every_byte(exported, tmp_path):
    first = exported("bch uneven")
    again = export(scenario(**DESIGNS["bch uneven"]), tmp_path / "again", vectors=8)
    assert sorted(path.name for path in again.iterdir()) == first.design["files"]
    for path in again.iterdir():
        assert path.read_bytes() == (first.path / path.name).read_bytes()
    other = Folder(export(scenario(**DESIGNS["bch uneven"], seed=2), tmp_path / "other", vectors=8))
    assert (other.vectors["data"] != first.vectors["data"]).any()


def test_each_condition_has_its_rows(tmp_path):
    sweep = {"cells.retention_days": [1, 300], "workload.iops": [100, 200]}
    settings = scenario(**DESIGNS["rs c2"], sweep=sweep, name="<b>x|y")
    folder = Folder(export(settings, tmp_path, vectors=1))
    voltages = {}
    for line in folder.table("ladder.csv"):
        voltages.setdefault(float(line["cells.retention_days"]), []).append(float(line["voltage"]))
    assert list(voltages) == [1, 300]
    assert max(voltages[300]) < max(voltages[1])  # charge leaks
    assert (tmp_path / "design.md").read_text("utf-8").startswith(r"# \<b\>x\|y: RS")


def invoke(*arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_several_codes_are_refused_with_a_set_that_works(tmp_path):
    path = tmp_path / "two.yaml"
    path.write_text(
        "code: {n: 30, k: 22, symbol_bits: 8}\nsweep:\n  cases:\n"
        "    - code: {construction: uneven, t: [2, 2, 0]}\n    - code: {construction: c1, t: 2}\n"
    )
    refusal = str(invoke(path, "-o", tmp_path / "out").exception)
    assert "2 codes" in refusal
    assert not (tmp_path / "out").exists()
    sets = shlex.split(refusal.partition("such as with ")[2])
    assert invoke(path, "-o", tmp_path / "out", "--vectors", 3, *sets).exit_code == 0
    folder = Folder(tmp_path / "out")
    assert (folder.design["t"], len(folder.vectors["data"])) == ([2, 2, 0], 3)


@pytest.mark.parametrize("name", ["design.md", "H.qc", "data.hex"])
def test_nothing_is_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} exists already"):
        export(scenario(**DESIGNS["rs c2"]), tmp_path, vectors=1)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


@pytest.mark.parametrize("count", [0, 2.5, 10**9])
def test_an_impossible_number_of_vectors_is_refused(tmp_path, count):
    with pytest.raises(InputError, match=r"vectors: .* use a whole number"):
        export(flashsim.Scenario(), tmp_path, vectors=count)


def test_a_matrix_that_is_too_large_is_left_out_with_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr("flashsim.codes.algebraic.matrix.MOST_NONZEROS", 100)
    export(scenario(**DESIGNS["rs c2"]), tmp_path, vectors=1)
    assert not (tmp_path / "H.npz").exists()
    assert "H.npz is left out" in (tmp_path / "design.md").read_text("utf-8")
