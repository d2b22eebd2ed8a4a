"""What travels to a cluster's workers."""

import pickletools
import warnings

import pytest
from helpers import forget_estimates, scenario, write_trace

import flashsim
from flashsim.scenario.building.point import points
from flashsim.scenario.workload_settings import open_workload
from flashsim.study.running import cluster
from flashsim.study.running.jobs import Job
from flashsim.support import cache

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def address():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as local:
        yield local.scheduler_address


def test_a_job_names_no_class_of_one_operating_system(tmp_path):
    trace = write_trace(tmp_path / "t.csv", [(0, "R", 0, 512)])
    (point,) = points(scenario(workload={"trace": trace}))
    packed = cluster.pack(Job(point, open_workload(point.scenario, point.layout)))
    words = [word for _, word, _ in pickletools.genops(packed) if isinstance(word, str)]
    assert (tmp_path / "t.csv").as_posix() in words
    assert not {"PosixPath", "WindowsPath"} & set(words)


def test_a_large_trace_draws_no_warning(tmp_path, address):
    path = tmp_path / "t.csv"
    path.write_text("0,R,0,4096,0\n" + ("#" + "x" * 4000 + "\n") * 3000 + "0,R,8192,4096,900\n")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*large graph")
        (row,) = flashsim.run(scenario(workload={"trace": path}), scheduler=address)
    assert row["reads"] == 2


def test_what_the_client_prepared_reaches_the_workers(monkeypatch, address):
    monkeypatch.setattr(
        "flashsim.study.runner.prepare", lambda jobs: cache.cached("an estimate", lambda: "client")
    )
    flashsim.run(scenario(workload={"reads": 10}), scheduler=address)

    def look_up():
        return cache.cached("an estimate", lambda: "worker"), len(cache._preloaded)

    with distributed.Client(address, set_as_default=False) as client:
        value, preloaded = client.submit(look_up).result()
    assert value == "client"
    assert preloaded == len(cache.entries_used()) > 0


def test_the_cluster_shares_the_sampling_and_gives_the_same_rows(monkeypatch, tmp_path, address):
    study = scenario(
        code={"constituent": "ldpc", "construction": "page", "n": 1280, "k": 1024},
        cells={"model": "even", "rber": 4e-3},
    )
    rows = []
    for name, workers in (("here", {"jobs": 1}), ("there", {"scheduler": address})):
        monkeypatch.setenv("FLASHSIM_CACHE_DIR", str(tmp_path / name))
        forget_estimates(monkeypatch)
        rows += flashsim.analyze(study, **workers)
        # From here on this process cannot sample, so the second answer is the cluster's.
        monkeypatch.setattr("flashsim.codes.ldpc.sampling.sampler.Sampler", None)
    assert rows[0] == rows[1]
    assert rows[0]["predicted_uber"] > 0
