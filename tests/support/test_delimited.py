"""The reader of delimited text: numbers, separators, titles and rows of units."""

import pytest

from flashsim import InputError
from flashsim.support.delimited.sheet import read_sheet


def column(tmp_path, text, **options):
    path = tmp_path / "file.csv"
    path.write_text(text, "utf-8")
    sheet = read_sheet(path, lambda titles: "x" in titles, lambda titles: f"{titles} lacks x")
    place = sheet.titles.index("x")
    return [value for rows in sheet.batches() for value in rows.numbers(place, **options)]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        *((text, 1200.5) for text in ("1,200.5", "1.200,5", "1 200,500", "1'200.500", "1200,5")),
        *((text, 1e6) for text in ("1.000.000", "1,000,000", "10,00,000", "1\u202f000\u202f000")),
        *((text, -1.063e-3) for text in ("-1,063e-03", "−1.063×10⁻³", "-0,001063", "-1.063x10^-3")),
        ("10³", 1000),
        ("0,125", 0.125),
    ],
)
@pytest.mark.parametrize("beside", ["1", "0.5", "0,5"])
def test_a_number_with_one_meaning_is_read_beside_any_other(tmp_path, written, value, beside):
    assert column(tmp_path, f"x;y\n{written};{beside}") == [value]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x;y\n1.200;0,5", [1200]),
        ("x;y\n1,200;0,5", [1.2]),
        ('x,y\n"1,200",0.5', [1200]),
        ("x,y\n1.200,5", [1.2]),
        ("x\ty\n1.200\t1\n1.200.000\t1", [1200, 1200000]),
        ("x\n1,200\n0,5", [1.2, 0.5]),
    ],
)
def test_other_numbers_show_the_decimal_sign(tmp_path, text, values):
    assert column(tmp_path, text) == values


def test_a_count_has_no_decimals(tmp_path):
    assert column(tmp_path, "x;y\n1.000;1\n1.500;1", counts=True) == [1000, 1500]
    with pytest.raises(InputError, match="thousands or decimals"):
        column(tmp_path, "x;y\n500;0.5\n1.000;0.5", counts=True)


@pytest.mark.parametrize(
    "text",
    [
        "Lot 7; May\n\ny,x\n-,\n1,2\n# end\n",
        '"the\ny",x\n1,2',
        "| y | x |\n|---|---|\n| 1 | 2 |",
        "the y    x\n1        2",
        "# y x\n1 2",
        "sep=;\ny;x;;\n;;;\n1;2;;",
    ],
)
def test_the_same_table_however_it_is_laid_out(tmp_path, text):
    assert column(tmp_path, text) == [2]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("x;y\n1;1\n1,200;1", "line 3: x is '1,200'.*thousands or decimals"),
        ("x;y\n1,2,3;1", "line 2: x is '1,2,3'"),
        ("x,y\n1,200,5", "line 2: 3 values under 2 names"),
        ("x y z\n1 2 3\n1 3", "line 3: 2 values under 3 names"),
        ("x,y\n5 ft,1", "line 2: x is '5 ft'; the unit 'ft' is unknown"),
        ('x,y\n1,"a\n2,b', "line 2: a quotation mark is never closed"),
        ("Lot 7\ny,z\n1,2", r"line 2: \['y', 'z'\] lacks x"),
    ],
)
def test_an_error_names_the_line_and_the_field(tmp_path, text, problem):
    with pytest.raises(InputError, match=problem):
        column(tmp_path, text)
