"""The examples, the width of what is printed, and progress in a log."""

import re

import pytest
from helpers import ROOT, cli
from typer.main import get_command
from typer.testing import CliRunner

import flashsim
from flashsim.cli import app
from flashsim.cli.examples import examples, question, write_example
from flashsim.cli.progress import ProgressLog

CONFIGS = sorted(ROOT.glob("configs/*.yaml"))


def widest(text):
    return max(map(len, text.splitlines()))


def test_every_config_is_listed_with_its_question():
    text = CliRunner().invoke(app, ["examples"]).stdout
    assert widest(text) <= 80
    assert list(examples()) == [path.stem for path in CONFIGS]
    assert "wear What does wear cost? " in " ".join(text.split())
    assert [path.name for path in CONFIGS if not question(path)] == []


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_an_example_loads_where_it_is_written(tmp_path, path):
    write_example(path.stem, tmp_path / "new" / "mine.yaml")
    assert flashsim.load_scenario(tmp_path / "new" / "mine.yaml").name == path.stem


def test_an_example_overwrites_nothing(tmp_path):
    write_example("trace", tmp_path / "one.yaml")
    assert write_example("trace", tmp_path / "two.yaml") == [tmp_path / "two.yaml"]
    (tmp_path / "mixed.trace").write_text("mine")
    for name, file, problem in [
        ("wear", "one.yaml", "exists already"),
        ("trace", "three.yaml", "is not the example's"),
        ("trace", "sub/mixed.trace", "give another name"),
        ("wera", "three.yaml", "did you mean 'wear'"),
    ]:
        with pytest.raises(flashsim.InputError, match=problem):
            write_example(name, tmp_path / file)
    assert len(list(tmp_path.iterdir())) == 3
    assert (tmp_path / "mixed.trace").read_text() == "mine"


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        *([name, "--help"] for name in get_command(app).commands),
        ["run", "--jobs", "x" * 90],
        ["run", "--set", "workload.format=nonesuch"],
        ["code", "--set", "code={construction: uneven, t: [33, 1, 29], u: 14}"],
        ["run", ROOT / "configs" / "writes.yaml", "--json", "--set", "workload.reads=50"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_output_fits_80_columns_even_in_a_wide_terminal(tmp_path, arguments):
    done = cli(*arguments, cwd=tmp_path, COLUMNS="200")
    assert widest(done.stderr if "--json" in arguments else done.stdout + done.stderr) <= 80


def test_a_long_job_logs_steadily_with_the_time_that_is_left(capsys):
    seconds = iter(range(10_000))
    log = ProgressLog(clock=lambda: next(seconds))
    for second in range(300):
        log("running", second / 300)
        log("waiting for a lock", None)
    lines = capsys.readouterr().err.splitlines()
    assert lines.count("waiting for a lock") == 1
    assert 14 <= len(lines) - 1 <= 22
    for line in lines[1:]:  # the job takes 600 s in all
        percent, left, unit = re.fullmatch(
            r"running: (\d+)%, about (\d+) (s|min) left", line
        ).groups()
        seconds = int(left) * {"s": 1, "min": 60}[unit]
        assert abs(seconds - 6 * (100 - int(percent))) <= {"s": 4, "min": 34}[unit]


def test_code_says_that_a_matrix_was_transposed(tmp_path):
    (tmp_path / "h.txt").write_text("1 1 0 0\n0 1 1 0\n0 0 1 1\n1 0 0 1\n1 1 1 0\n0 1 1 1\n")
    code = "code={construction: page, constituent: ldpc, matrix: h.txt}"
    done = cli("code", "--set", code, cwd=tmp_path)
    assert "n = 6" in done.stdout
    assert "transposed" in done.stderr
