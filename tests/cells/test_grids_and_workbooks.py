"""Chip tables as test labs hand them over: grids of wear against age, and workbooks."""

import openpyxl
import pytest
from helpers import analyze_one, close

from flashsim import InputError
from flashsim.cells.tables import reading
from flashsim.cells.tables.reading import read_table

WANTED = {(1000, 1): 1e-4, (1000, 7): 2e-4, (3000, 1): 3e-4, (3000, 7): 5e-4}
GRID = [["P/E cycles", "1 day", "1 week"], [1000, 1e-4, 2e-4], [3000, 3e-4, 5e-4]]


def from_text(tmp_path, text):
    (tmp_path / "chip.csv").write_text(text, "utf-8")
    return read_table(tmp_path / "chip.csv")


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def from_book(tmp_path, book):
    book.save(tmp_path / "chip.xlsx")
    return read_table(tmp_path / "chip.xlsx")


def rbers(table):
    return {(at.cycles, at.days): values.mean() for at, values in table.values.items()}


@pytest.mark.parametrize(
    "text",
    [
        "P/E cycles,1 day,1 week\n1000,1e-4,2e-4\n3000,3e-4,5e-4",
        "Chip 7, 25 C, 1 year\nPEC,24h,168 h\n1k,1e-4,2e-4\n3000 P/E,3e-4,5e-4",
        "cycles;RBER at 1d (%);RBER after 7 days (%)\n1000;0,01;0,02\n3000;0,03;0,05",
        "wear\tDay 7\tDay 1\n3000\t5e-4\t3e-4\n1000\t2e-4\t1e-4",
        "pe_cycles rber_1d rber_7d\n1000 1e-4 2e-4\n3000 3e-4 5e-4",
        'Retention,1k cycles,"3,000 P/E"\n1 day,1e-4,3e-4\n1 week,2e-4,5e-4',
        "days,PE=1000 [1e-4],pe_3000 [1e-4]\n1,1,3\n7,2,5",
        "cycles,LSB 1d,MSB 1d,LSB 1w,MSB 1w\n1000,1e-4,1e-4,1e-4,3e-4\n3000,2e-4,4e-4,5e-4,5e-4",
        "P/E \\ age,1 day,1 week\n1000,1e-4,2e-4\n3000,3e-4,5e-4",
        "Retention / P/E cycles,1k cycles,3k cycles\n1,1e-4,3e-4\n7,2e-4,5e-4",
    ],
    ids=range(10),
)
def test_the_same_grid_however_it_is_written(tmp_path, text):
    table = from_text(tmp_path, text)
    assert (rbers(table), table.note) == (close(WANTED), "")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("P/E cycles,1,7,30\n1000,1e-4,2e-4,3e-4", "line 1: the columns of this grid have no unit"),
        ("days,1 day,1 week\n1,1e-4,2e-4", "either in a column of its own"),
        ("cycles,7 days,1 week\n1,1e-4,2e-4", "once"),
        ("cycles,1 day,1 week\n1000,1e-4,", "line 2: rber is ''"),
        (",1 day,1 week\n1000,1e-4,2e-4\n3000,3e-4,5e-4", "twice.*not used: column 1"),
        ("cycles,temp,rber\n1000,25,1e-4\n1000,85,2e-4", "twice.*not used: 'temp'"),
    ],
    ids=range(6),
)
def test_a_doubtful_grid_is_refused(tmp_path, text, problem):
    with pytest.raises(InputError, match=problem):
        from_text(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("pe_cycles,temperature,tester,rber\n1000,25,0,1e-3", "'temperature', 'tester'"),
        ("lot,die,block,vcc,cycles,rber\n1,2,3,4,1000,1e-3", "'lot', 'vcc'"),
        (",cycles,rber,std,state\n0,1000,1e-3,1e-4,ok", "column 1, 'std', 'state'"),
        ("wl,level,mean,sd\n" + "".join(f"9,{i},{i},.1\n" for i in range(4)), "'wl'"),
    ],
    ids=range(4),
)
def test_each_unused_column_is_named(tmp_path, text, named):
    assert from_text(tmp_path, text).note == f"columns of chip.csv that are not used: {named}"


def test_a_workbook_with_a_cover_a_margin_and_percentages(tmp_path):
    header = [None, "P/E\ncycles", "1 day (%)", "1 week (%)"]
    book = workbook([["Lot 7"], [], header, *([None, *row] for row in GRID[1:])])
    for row in book.active["C4:D5"]:
        for cell in row:
            cell.number_format = "0.00%"
    book.create_sheet("Cover", 0).append(["Measured in May"])
    assert rbers(from_book(tmp_path, book)) == close(WANTED)
    row = analyze_one(
        cells={"model": tmp_path / "chip.xlsx", "pe_cycles": 3000, "retention_days": 7}
    )
    assert row["predicted_rber"] == close(5e-4)
    assert "sheets of chip.xlsx that are not used: 'Cover'" in row["notes"]


def test_cells_merged_downwards_count_for_each_row(tmp_path):
    book = workbook([["cycles", "days", "rber"], *([*at, rber] for at, rber in WANTED.items())])
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("A4:A5")
    assert rbers(from_book(tmp_path, book)) == close(WANTED)


def test_a_workbook_that_is_ambiguous_vast_or_damaged_is_refused(tmp_path):
    book = workbook(GRID)
    copy = book.copy_worksheet(book.active)
    with pytest.raises(InputError, match="tables in the sheets 'Sheet', 'Sheet Copy'"):
        from_book(tmp_path, book)
    copy.sheet_state = "hidden"
    assert rbers(from_book(tmp_path, book)) == close(WANTED)
    path = tmp_path / "damaged.xlsx"
    content = bytearray((tmp_path / "chip.xlsx").read_bytes())
    content[content.index(b"sheet1.xml") + 40] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged workbook"):
        read_table(path)
    book.active["B3"] = "#DIV/0!"
    with pytest.raises(InputError, match="sheet 'Sheet', row 3: rber is '#DIV/0!'"):
        from_book(tmp_path, book)
    book.active["XFD1000000"] = 1
    with pytest.raises(InputError, match="past the limit"):
        from_book(tmp_path, book)


def test_a_built_in_table_of_rbers_keeps_its_ages(tmp_path, monkeypatch):
    monkeypatch.setitem(reading.CHIPS, "chip", tmp_path / "chip.csv")
    table = from_text(tmp_path, "days,rber\n1,1e-4\n7,2e-4")
    assert (table.name, table.aged, table.ages(None)) == ("chip", True, (1, 7))
