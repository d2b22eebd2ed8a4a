"""Tables of populations, read disturb and tails; and units wherever people put them."""

import random
from itertools import product

import numpy as np
import openpyxl
import pytest
from helpers import DATA, close

from flashsim import InputError
from flashsim.cells.tables import reading
from flashsim.cells.tables.reading import CHIPS, read_table
from flashsim.support import limits

SAVED = DATA / "saved"


@pytest.fixture
def table(tmp_path):
    def read(*lines):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text("\n".join(lines), "utf-8")
        return read_table(path)

    return read


def from_cells(tmp_path, rows, change):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(tmp_path / "chip.xlsx")
    return read_table(tmp_path / "chip.xlsx")


@pytest.mark.parametrize(
    ("file", "days", "cycles", "rber"),
    [
        ("literal-percent.xlsx", 30, None, 5e-4),
        ("unit-in-title.csv", 7, 3000, 5e-4),
        ("thousands-in-header.csv", 7, 250, 1.5e-4),
        ("hours-by-format.xlsx", 7, None, 7e-4),
        ("merged-header.xlsx", 30, None, 7e-4),
        ("erase-count.csv", 0, 2000, 9e-4),
    ],
)
def test_files_as_labs_save_them(file, days, cycles, rber):
    assert read_table(SAVED / file).at(days, cycles).item() == close(rber)


@pytest.mark.parametrize("file", ["uncalculated.xlsx", "unsaved-row.xlsx"])
def test_a_formula_that_was_never_calculated_is_refused(file):
    with pytest.raises(InputError, match=r"row 3: .*no calculated value; open the workbook"):
        read_table(SAVED / file)


@pytest.mark.parametrize(
    "text",
    [
        "age,LSB,MSB\nh,%,%\n48,0.1,0.2",
        "retention_days,LSB,MSB\n[d],[ppm],[ppm]\n2,1 000,2 000",
        "retention_days,LSB,MSB\ndays,-,-\n2,1e-3,2e-3",
        "age (h),RBER (%),\n,LSB,MSB\n48,0.1,0.2",
        ",RBER (%),\ndays,LSB,MSB\n2,0.1,0.2",
        "RBER (%)\ndays,LSB,MSB\n2,0.1,0.2",
        "# Retention in hours; RBER [1e-3]\nage,LSB,MSB\n48,1,2",
        "% chip A\ndays,LSB,MSB\n2,1e-3,2e-3",
        "Chip A at 50% humidity\nage,LSB,MSB\n48 h,1000 ppm,2 ‰",
        "page,2 days,\nLSB,0.1%\nMSB,0.2%",
        "page,rber,age\nLSB,1000 ppm,2 days\nMSB,2000 ppm,2 days",
        "age,LSB,MSB\n2 days,1000 ppm,2000 ppm",
    ],
)
def test_a_unit_is_heeded_wherever_it_stands(table, text):
    found = table(text)
    assert (found.known_ages, found.at(2, None)[0]) == (close((2,)), close([1e-3, 2e-3]))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("age,rber\nfortnights,-\n1,1e-3", "unit of 'age .fortnights.' is unknown"),
        ("age_days,rber\nh,-\n1,1e-3", "unit of .* is unknown"),
        ("All figures are percent\ndays,rber\n1,0.01", "seems to give a unit"),
        ("RBER per million\ndays,rber\n1,0.01", "seems to give a unit"),
        ("Centres in V, widths in mV\nlevel,mean,sigma\n0,0,90", "seems to give a unit"),
        ("All times in hours\nage,rber\n1,0.01", "seems to give a unit"),
        ("cycles;1.000 h;2.000 h\n1;1e-3;2e-3", "line 1: '1.000' may have thousands"),
        ("days,rber\n1,3 dB", "line 2: rber is '3 dB'; the unit 'db' is unknown"),
        ("block,wl,rber\n1,0,1e-3\n1,0,1e-3", "line 3: wordline 0 of block 1 comes twice"),
        ("days,block,rber\n1,a,1e-3\n1,b,1e-3\n2,a,1e-3", "2 days: block b is missing"),
        ("level,mean,sigma,tail\n0,0,1,1.5", "line 2: tail is '1.5'; give 2 or more"),
        ("level,mean,sigma_low\n0,0,1\n1,1,1\n2,2,1\n3,3,1", "sigma_high of level 0 is missing"),
        ("level,mean,sigma,sigma_low\n0,0,1,1\n1,1,1,1\n2,2,1,1\n3,3,1,1", "comes twice"),
    ],
)
def test_what_is_unclear_is_refused(table, text, problem):
    with pytest.raises(InputError, match=problem) as error:
        table(text)
    assert "averag" not in str(error.value)


def test_merged_titles_number_formats_and_hidden_rows(tmp_path):
    def change(sheet):
        for cells in ("A1:A2", "B1:B2", "C1:D1"):
            sheet.merge_cells(cells)
        for row in (3, 4):
            sheet.cell(row, 1).number_format = '#,##0,"k"'
            sheet.cell(row, 2).number_format = r"0.0\ \h"
        sheet.row_dimensions[4].hidden = True

    rows = [["cycles", "age", "RBER (ppm)"], [None, None, "LSB", "MSB"]]
    found = from_cells(tmp_path, [*rows, [1000, 12, 1.125, 2], [3000, 12, 3, 4]], change)
    assert (found.known_ages, found.at(0.5, 1000)[0]) == ((0.5,), close([1.125e-6, 2e-6]))
    assert found.note == "hidden parts of chip.xlsx are read too: row 4"


@pytest.mark.parametrize("long", [False, True])
def test_each_row_of_ragged_blocks_is_a_wordline(table, long):
    places = list(product([0, 1], ["b2", "b10"], [0, 1, 2], [0, 1]))
    del places[4:6]
    rbers = np.arange(1, 2 * len(places) + 1).reshape(-1, 2) * 1e-5
    keys = [",".join(map(str, place)) for place in places]
    if long:
        lines = [f"{key},{p},{rbers[row, p]}" for row, key in enumerate(keys) for p in (0, 1)]
    else:
        lines = [f"{key},{low},{high}" for key, (low, high) in zip(keys, rbers, strict=True)]
    random.Random(0).shuffle(lines)
    found = table("die,block,wordline,string," + ("page,rber" if long else "LSB,MSB"), *lines)
    assert found.at(0, None).tolist() == rbers.tolist()
    assert (found.wordlines.tolist(), found.blocks) == ([place[2] for place in places], 4)


def test_each_wear_may_have_blocks_of_its_own(table):
    found = table("cycles,block,rber", "0,1,1e-3", "0,2,2e-3", "100,8,5e-3", "100,7,3e-3")
    assert (found.at(0, 50)[:, 0], found.blocks) == (close([2e-3, 3.5e-3]), 2)
    assert "paired in their order" in found.note


def test_rows_keep_their_order_across_batches_up_to_the_limit(table, monkeypatch):
    lines = [f"{row // 100},{row % 100},{row + 1}e-7" for row in range(10_000)]
    monkeypatch.setattr(limits, "TABLE_WORDLINES", 10_000)
    found = table("block,wordline,rber", *reversed(lines))
    assert found.at(0, None)[:, 0] == close(np.arange(1, 10_001) * 1e-7)
    monkeypatch.setattr(limits, "TABLE_WORDLINES", 1000)
    with pytest.raises(InputError, match="limit of 1,000 wordlines"):  # before the last line
        table("block,wordline,rber", *lines, "a bad line")


def test_reads_are_a_third_axis(table):
    def rber(cycles, reads, days):
        return 1e-3 + 1e-7 * cycles + 1e-9 * reads + 1e-4 * np.log10(days)

    grid = product([0, 2000], [0, 100_000, 1_000_000], [1, 100])
    found = table("cycles,reads,days,rber", *(f"{c},{r},{d},{rber(c, r, d)}" for c, r, d in grid))
    assert found.at(10, 500, 400_000).item() == close(rber(500, 400_000, 10))
    assert (found.read_counts, found.known_ages) == ((0, 1e5, 1e6), (1, 100))
    assert found.ages(500, 400_000) == (1, 100)
    for reads in (None, 2e6):
        with pytest.raises(InputError, match=r"cells\.reads: .* covers 0 to 1000000 reads"):
            found.at(10, 500, reads)
    assert table("page,0 reads,10k reads", "0,0,1e-3", "1,1e-3,2e-3").read_counts == (0, 1e4)
    plain = table("rber", "1e-3")
    assert (plain.read_counts, plain.blocks) == ((), 1)
    with pytest.raises(InputError, match=r"cells\.reads: .* has no reads column"):
        plain.ages(None, 5)


@pytest.mark.parametrize(
    ("titles", "values", "wanted"),
    [
        ("sigma", "2", [2, 2, 0, 0]),
        ("sigma,tail", "2,4", [2, 2, 0.25, 0.25]),
        ("sigma,tail", "2,", [2, 2, 0, 0]),
        ("sigma_low,sigma_high,tail_low,tail_high", "2,3,,2", [2, 3, 0, 0.5]),
        ("Left sigma (mV),Right sigma (V),Left tail", "2000,3,8", [2, 3, 0.125, 0]),
        ("sigma", "2000 mV", [2, 2, 0, 0]),
    ],
)
def test_a_level_has_a_width_and_a_tail_on_each_side(table, titles, values, wanted):
    found = table(f"level,mean (V),{titles}", *(f"{i},{10 * i},{values}" for i in range(4)))
    assert close(np.array([[10 * i, *wanted] for i in range(4)])) == found.at(0, None).T


def test_a_chip_states_its_own_source_and_gray_map(table, tmp_path, monkeypatch):
    assert read_table(CHIPS["li2020-qlc"]).gray == "1-2-4-8"
    assert all(read_table(path).source for path in CHIPS.values())
    monkeypatch.setitem(reading.CHIPS, "0", tmp_path / "0.csv")
    added = table("# source: our lab", "# gray: 1-2", "LSB,MSB", "1e-3,2e-3")
    assert (added.source, added.gray, added.note) == ("our lab", "1-2", "")


@pytest.mark.parametrize(
    "text",
    [
        "Vth (mV),ER,A,B,C\n-600,4814,4,1,0",
        "level,voltage,cells\n0,-600,4814",
        "read_level,offset (mV),bit_errors,bits\nR1,-300,9497,10000000",
        "offset,V1,V2,V3\n-35,980,9020,8220",
        "offset,LSB,MSB\n-1,1e-3,2e-3\n0,1e-4,2e-4",
        "page,fail_bits,codewords\nLSB,0,223",
        "block,wordline,page,errors\n0,0,LSB,12",
        "wordline,LSB,CSB,MSB\n0,12,31,25",
    ],
)
def test_a_testers_file_is_sent_to_fit(table, text):
    with pytest.raises(InputError, match="flashsim fit"):
        table(text)
