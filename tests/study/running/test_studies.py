"""Workers, clusters, resuming, and what a result folder promises."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from helpers import DATA, PAGE, close, scenario, write_trace

import flashsim
from flashsim import InputError, load_results
from flashsim.cells.tables.reading import CAI2017
from flashsim.study.running import cluster, workers

SMALL = {"workload": {"reads": 200}, "sweep": {"code.t": [8, 20], "fidelity": ["bits", "counts"]}}


@pytest.fixture
def runs(monkeypatch):
    """The jobs that are really run, in this process."""
    done, real = [], workers.run_job
    monkeypatch.setattr(workers, "run_job", lambda job, *more: done.append(job) or real(job, *more))
    return done


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_rows_depend_on_the_seed_and_not_on_the_workers(capfd):
    alone = flashsim.run(scenario(**SMALL), jobs=1)
    assert alone == flashsim.run(scenario(**SMALL), jobs=2)
    assert alone[0]["rber"] != flashsim.run(scenario(**SMALL, seed=2), jobs=1)[0]["rber"]
    assert capfd.readouterr() == ("", "")


def test_only_missing_or_changed_points_run(tmp_path, runs):
    first = flashsim.run(scenario(**SMALL), out=tmp_path, jobs=1)
    torn, *_ = (tmp_path / "points").iterdir()
    torn.write_text(torn.read_text()[:50])
    assert flashsim.run(scenario(**SMALL), out=tmp_path, jobs=1) == first
    assert (len(runs), (tmp_path / "earlier").exists()) == (4 + 1, False)

    wider = flashsim.run(scenario(**SMALL, **{"sweep.code.t": [8, 20, 26]}), out=tmp_path, jobs=1)
    assert (len(runs), load_results(tmp_path)) == (5 + 2, wider)
    assert load_results(tmp_path / "earlier" / "001") == first


def test_an_edited_input_file_is_never_answered_from_the_store(tmp_path):
    for reads in (1, 2):
        trace = write_trace(tmp_path / "t.csv", [(i, "R", 0, PAGE) for i in range(reads)])
        assert (
            flashsim.run(scenario(workload={"trace": trace}), out=tmp_path / "out")[0]["reads"]
            == reads
        )


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_stopped_run_goes_on_where_it_was(tmp_path, runs, how):
    sets = {"fidelity": "counts", "workload.reads": 50_000, "sweep.seed": list(range(10))}
    command = [sys.executable, "-m", "flashsim", "run", "--jobs=2", "-o", tmp_path]
    command += [f"--set={key}={value}" for key, value in sets.items()]

    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c) as child:
        wait_for(lambda: any(tmp_path.glob("points/*.json")))
        child.send_signal(getattr(signal, how))
        errors = child.communicate(timeout=60)[1]  # ends only once the workers have gone too
    assert b"Traceback" not in errors
    stored = len(list(tmp_path.glob("points/*.json")))
    resumed = flashsim.run(scenario(**sets), out=tmp_path, jobs=1)
    assert 0 < len(runs) == 10 - stored
    assert resumed == flashsim.run(scenario(**sets), jobs=1)


def test_a_cluster_gives_the_same_rows_though_a_worker_dies(tmp_path):
    distributed = pytest.importorskip("distributed")
    trace = write_trace(tmp_path / "t.csv", [(300 * i, "R", i * PAGE, PAGE) for i in range(20_000)])
    table = shutil.copy(CAI2017, tmp_path / "chip.csv")
    study = scenario(workload={"trace": trace}, cells={"model": table}, sweep={"seed": range(8)})
    wanted, killed = flashsim.run(study, jobs=1), []
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, **options) as local:

        def sabotage(done, total):
            if done and not killed:
                Path(trace).unlink()  # the workers must not need our files
                table.unlink()
                killed.append(local.workers[0].pid)
                os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

        assert flashsim.run(study, scheduler=local.scheduler_address, progress=sabotage) == wanted
    assert killed


def test_a_script_needs_no_main_guard_under_spawn(tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing, flashsim\n"
        "multiprocessing.set_start_method('spawn')\n"
        "sets = {'fidelity': 'counts', 'sweep.seed': [1, 2]}\n"
        "print(len(flashsim.run(flashsim.load_scenario(None, sets), jobs=2)))\n"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("2\n", "")


def test_a_bad_trace_or_folder_is_found_before_any_point_runs(tmp_path, runs):
    good, bad = write_trace(tmp_path / "a.csv", [(0, "R", 0, 1)]), tmp_path / "b.csv"
    bad.write_text("0,R,0,512,1\n0,R,0,512,2\n0,X,0,512,3\n")
    with pytest.raises(InputError, match=r"b\.csv, line 3"):
        flashsim.run(scenario(sweep={"workload.trace": [good, bad]}), jobs=1)
    with pytest.raises(InputError, match="cannot be written"):
        flashsim.run(scenario(), out=bad / "inside")
    assert not runs


def test_other_peoples_files_are_not_overwritten(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="not from a flashsim run"):
        flashsim.analyze(scenario(), out=tmp_path)
    assert (tmp_path / "results.csv").read_text() == "mine"


@pytest.mark.parametrize("room", range(5))
def test_a_full_disk_leaves_earlier_results_whole(tmp_path, monkeypatch, room):
    first, left = flashsim.analyze(scenario(), out=tmp_path), iter(range(room))
    files = sorted(tmp_path.iterdir())

    def sync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match="No space left"):
        flashsim.analyze(scenario(seed=2, code={"t": 8}), out=tmp_path)
    assert (load_results(tmp_path), sorted(tmp_path.iterdir())) == (first, files)


def test_a_folder_of_format_1_opens_whole_and_its_scenario_runs():
    stored = load_results(DATA / "format-1")
    again = flashsim.run(
        flashsim.load_scenario(DATA / "format-1" / "resolved-scenario.yaml"), jobs=1
    )
    assert stored.curves.keys() == {"levels", "distances", "latency_tails", "computed"}
    for old, new in zip(stored, again, strict=True):
        assert old.keys() <= new.keys()
        assert old["predicted_uber"] == close(new["predicted_uber"], rel=1e-6)


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "manifest.json").write_text('{"format_version": 2, "flashsim_version": "9"}')
    with pytest.raises(InputError, match="upgrade flashsim"):
        load_results(tmp_path)


def test_runs_into_one_folder_lose_no_results(tmp_path):
    def store(t):
        flashsim.analyze(scenario(code={"t": t}), out=tmp_path)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(store, range(2, 26, 2)))
    folders = [tmp_path, *tmp_path.glob("earlier/*")]
    assert sorted(load_results(one)[0]["code.t"] for one in folders) == list(range(2, 26, 2))


def test_a_killed_worker_ends_in_a_message_and_keeps_the_finished_points(tmp_path):
    def sabotage(done, total):
        for child in psutil.Process().children() if done == 1 else ():
            if "LokyProcess" in " ".join(child.cmdline()):
                child.kill()

    study = scenario(workload={"reads": 100_000}, sweep={"seed": range(8)})
    with pytest.raises(InputError, match=r"worker process was killed.*run again"):
        flashsim.run(study, out=tmp_path, jobs=2, progress=sabotage)
    assert 0 < len(list(tmp_path.glob("points/*.json"))) < 8


@pytest.mark.parametrize("trouble", ["no worker", "scheduler is gone"])
def test_a_cluster_that_cannot_work_ends_in_a_message(monkeypatch, trouble):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 1 if trouble == "no worker" else 20)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, **options) as empty:
        address = empty.scheduler_address
        if trouble != "no worker":
            threading.Timer(1.5, empty.close).start()
        with pytest.raises(InputError, match=f"{trouble}.*run again"):
            flashsim.run(scenario(), scheduler=address)
