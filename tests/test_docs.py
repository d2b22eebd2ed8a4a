"""The manual's examples run, and what it says of the code is current."""

import json
import re
import shlex
import shutil

import pytest
from helpers import ROOT, run_one, scenario
from typer.testing import CliRunner

import flashsim
from flashsim.cli import app
from flashsim.results.columns import column_table, meaning
from flashsim.scenario.reference import json_schema, key_table

PAGES = {path.name: path.read_text("utf-8") for path in sorted(ROOT.glob("docs/*.md"))}
BLOCK = re.compile(r"^```(sh|yaml|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)
ANY_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def test_the_tutorial_prints_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, block in ANY_BLOCK.findall(PAGES["tutorial.md"]):
        if language == "sh":
            result = CliRunner().invoke(app, shlex.split(block)[1:], catch_exceptions=False)
            assert result.exit_code == 0
            printed = result.stdout
        elif language == "text":
            assert set(block.splitlines()) <= set(printed.splitlines())
        elif language == "yaml":
            assert (tmp_path / "mine.yaml").read_text("utf-8").endswith(block)
        else:
            exec(block, {})
    assert (tmp_path / "choice.pdf").exists()


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name == "error-floors.md" else [])
        for name, text in PAGES.items()
        if BLOCK.search(text) and name != "tutorial.md"
    ],
)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in BLOCK.findall(PAGES[page]):
        if language == "python":
            exec(block, names)
        elif language == "yaml":
            (tmp_path / "block.yaml").write_text(block)
            shutil.copy("block.yaml", f"{flashsim.load_scenario('block.yaml').name}.yaml")
        else:
            for _, *arguments in map(shlex.split, block.splitlines()):
                quick = ["--set", "workload.max_requests=300", "--jobs=1"] * (arguments[0] == "run")
                assert (
                    CliRunner().invoke(app, arguments + quick, catch_exceptions=False).exit_code
                    == 0
                )


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.stem)
def test_every_config_runs(path):
    # Real decodes with writes spare an LDPC scenario its minutes of sampling.
    unsampled = {"fidelity": "bits", "workload.write_share": 0.1, "cells.rber": 8e-3}
    settings = unsampled if "constituent: ldpc" in path.read_text("utf-8") else {}
    rows = flashsim.run(scenario(path, workload={"max_requests": 20}, **settings), jobs=1)
    assert {(row["name"], row["reads"] + row["writes"]) for row in rows} == {(path.stem, 20)}


def test_the_reference_is_that_of_the_schema():
    """If not, run experiments/reference.py."""

    def keys(text):
        schema = json.loads(text)
        sections = [section["properties"] for section in (schema, *schema["$defs"].values())]
        return [{key: rule.get("default") for key, rule in part.items()} for part in sections]

    assert key_table() in PAGES["scenario.md"]
    assert keys((ROOT / "docs" / "scenario.schema.json").read_text("utf-8")) == keys(json_schema())


def test_every_column_and_public_name_is_documented():
    assert column_table() in PAGES["results.md"]  # if not, run experiments/reference.py
    small = scenario(code={"n": 63, "k": 43}, cells={"rber": 1e-5}, workload={"reads": 50})
    recommended = flashsim.recommend(small, constituents="rs", constructions="page", jobs=1).rows
    for row in (run_one(), recommended[0], flashsim.design(small)[0]):
        assert [key for key in row if not meaning(key)] == []
    as_code = set(re.findall(r"`(?:flashsim\.)?(\w+)[`(]", PAGES["python.md"]))
    assert set(flashsim.__all__) - as_code == {"__version__"}
    assert all(hasattr(flashsim, name) for name in flashsim.__all__)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in [ROOT / "README.md", ROOT / "configs" / "README.md", *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, file, anchor))
    assert broken == []


def test_no_table_is_left_empty():
    for name, text in (PAGES | {"README.md": (ROOT / "README.md").read_text("utf-8")}).items():
        assert not re.search(r"<!-- [\w-]+ -->\s*<!-- end -->", text), name
