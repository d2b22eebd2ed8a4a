"""Pipes, daemons and libraries that are not as they are on the developer's machine."""

import json
import multiprocessing
import os
import subprocess
import sys

from helpers import scenario
from typer.testing import CliRunner

import flashsim
from flashsim.cli import app
from flashsim.scenario.reference import json_schema
from flashsim.support.jit import kernel


def test_a_pipe_gets_utf_8_whatever_the_code_page():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-m", "flashsim", "schema"]
    output = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    assert not output.isascii()
    assert json.loads(output) == json.loads(json_schema())


def test_a_daemon_runs_its_sweep_itself(monkeypatch):
    sweep = scenario(fidelity="counts", workload={"reads": 10}, sweep={"seed": [1, 2]})
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert [row["reads"] for row in flashsim.run(sweep, jobs=2)] == [10, 10]


def test_a_kernel_compiles_without_numbas_private_classes(monkeypatch):
    monkeypatch.delitem(sys.modules, "flashsim.support.kernel_cache", raising=False)
    monkeypatch.delattr("numba.core.caching.IndexDataCacheFile")
    doubled = kernel(lambda x: 2 * x)
    assert (doubled(4), doubled.stats.cache_path) == (8, None)


def test_the_help_shows_no_error_and_no_type_after_a_flag():
    for arguments in ([], ["run", "--help"]):
        text = CliRunner().invoke(app, arguments).output
        assert "--help" in text
        assert "bool" not in text
        assert "Error" not in text
