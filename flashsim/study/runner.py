"""A whole study: every point of a scenario, run or computed."""

import json
import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from flashsim.codes.families import family_of
from flashsim.results.folder import claimed, save_results
from flashsim.results.rows import Kind, Results, Row, all_columns
from flashsim.scenario.building.code import with_section
from flashsim.scenario.building.point import Point, points
from flashsim.scenario.loader import dump_scenario
from flashsim.scenario.schema import Scenario
from flashsim.scenario.workload_settings import open_workload
from flashsim.study.rows.between_points import filled_curves
from flashsim.study.rows.figure_data import chip_sketches, distance_sketches, level_sketches
from flashsim.study.rows.idle_keys import idle_key_warning
from flashsim.study.rows.remarks import with_warnings
from flashsim.study.running.cluster import run_on_cluster
from flashsim.study.running.jobs import CURVES, Finished, Job, analyze_job, prepare
from flashsim.study.running.sharing import shared_work
from flashsim.study.running.workers import run_here
from flashsim.support.errors import InputError, SettingError
from flashsim.support.files import write_atomically


def run(
    scenario: Scenario,
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    log_reads: bool = False,
    progress: Callable[[float, int], None] | None = None,
) -> Results:
    """Simulate every point, and return one row for each, in sweep order.

    Args:
        out: a folder to store the results in. Points that it has already are not run again.
        jobs: how many processes to use; by default one for each core.
        scheduler: the address of a dask.distributed scheduler to run on instead.
        log_reads: also write a line for every read, under `out`.
        progress: called with the points done so far and the points in all.
    """
    if log_reads and (out is None or scheduler):
        raise InputError("the read log needs a local run with an output folder; give one")
    work = _jobs(scenario)
    folder = None if out is None else Path(out)
    keys = [job.key() for job in work]
    if folder and log_reads:
        work = [
            replace(j, log=folder.absolute() / _log(k)) for j, k in zip(work, keys, strict=True)
        ]
    with shared_work(jobs, scheduler), claimed(folder, scenario.name):
        done = _finish(dict(zip(keys, work, strict=True)), folder, jobs, scheduler, progress)
        rows = [done[key]["row"] | ({"read_log": _log(key)} if log_reads else {}) for key in keys]
        results = _gather(scenario, work, rows, Kind.RUN)
        results.curves |= {kind: [done[key][kind] for key in keys] for kind in CURVES}
        if folder:
            save_results(results, folder)
    return results


def analyze(
    scenario: Scenario,
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """The computed rates of every point, with no simulation.

    The arguments are as for `run`. The cores, or the cluster, share the sampling of LDPC decoders.
    """
    work = _jobs(scenario)
    folder = None if out is None else Path(out)
    _check_encoders(work, decoding=False)
    with shared_work(jobs, scheduler), claimed(folder, scenario.name):
        prepare(work)
        results = _gather(scenario, work, [analyze_job(job) for job in work], Kind.ANALYSIS)
        if folder:
            save_results(results, folder)
    return results


def run_points(
    every: list[Point],
    folder: Path | None,
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[float, int], None] | None,
) -> list[Finished]:
    """Simulate points that are no one sweep's, as `run` does. The caller has claimed the folder."""
    work = list(map(_job, every))
    keys = [job.key() for job in work]
    done = _finish(dict(zip(keys, work, strict=True)), folder, jobs, scheduler, progress)
    return [done[key] for key in keys]


def gather(scenario: Scenario, every: list[Point], finished: list[Finished], kind: Kind) -> Results:
    """The results of `run_points` as rows, with what the figures of the cells need."""
    curves = {name: [one[name] for one in finished] for name in CURVES}
    rows = [one["row"] for one in finished]
    curves["levels"] = level_sketches(every)
    curves["chips"] = chip_sketches(list(map(_job, every)), rows)
    return _results(scenario, every, rows, curves, kind)


def _jobs(scenario: Scenario) -> list[Job]:
    return list(map(_job, points(scenario)))


def _job(point: Point) -> Job:
    return Job(point, open_workload(point.scenario, point.layout))


def _finish(
    work: dict[str, Job],
    folder: Path | None,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[float, int], None] | None,
) -> dict[str, Finished]:
    """The result of each job by its key: from the folder if it is there, or else by running it."""
    done = {
        key: found for key, job in work.items() if folder and (found := _stored(folder, key, job))
    }
    missing = {key: job for key, job in work.items() if key not in done}
    count = 0.0

    def advance(more: float) -> None:
        nonlocal count
        count += more
        if progress:
            progress(min(count, len(work)), len(work))

    advance(len(done))
    if not missing:
        return done
    _check_encoders(list(missing.values()), decoding=True)
    prepare(missing.values())  # here and once, or else each worker would sample the same decoder
    if scheduler:
        results = run_on_cluster(missing, scheduler, advance)
    else:
        results = run_here(missing, workers, advance)
    with closing(results):
        for key, finished in results:
            done[key] = finished
            if folder:
                write_atomically(folder / "points" / f"{key}.json", json.dumps(finished).encode())
    return done


def _stored(folder: Path, key: str, job: Job) -> Finished | None:
    """A point that an earlier run finished. One that cannot be read is simply run again."""
    try:
        found = json.loads((folder / "points" / f"{key}.json").read_bytes())
        if job.log and not job.log.exists():
            return None
        return {part: found[part] for part in ("row", *CURVES)}
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _check_encoders(work: list[Job], *, decoding: bool) -> None:
    """Raise now what building an encoder would raise in the middle of the study."""
    for job in work:
        scenario = job.point.scenario
        try:
            family_of(scenario.code.constituent).check_encoder(
                job.point.spec, encoding=decoding and scenario.fidelity == "bits"
            )
        except SettingError as error:
            raise scenario._origin.explain(with_section(error)) from None


def _gather(scenario: Scenario, work: list[Job], rows: list[Row], kind: Kind) -> Results:
    """The study's results: each row after its point's settings, and the figures' curves."""
    every = [job.point for job in work]
    if idle := idle_key_warning(scenario, [point.columns for point in every], rows):
        rows = [with_warnings(row, [idle]) for row in rows]
    curves = {
        "levels": level_sketches(every),
        "distances": distance_sketches(every),
        "computed": filled_curves(work),
        "chips": chip_sketches(work, rows),
    }
    return _results(scenario, every, rows, curves, kind)


def _results(
    scenario: Scenario, every: list[Point], rows: list[Row], curves: dict[str, Any], kind: Kind
) -> Results:
    """Put each point's settings in front of its row, and give all rows the same columns."""
    full = [
        {"name": scenario.name, **point.columns, "target_uber": point.scenario.target_uber, **row}
        for point, row in zip(every, rows, strict=True)
    ]
    columns = dict.fromkeys(all_columns(full))  # also where pages or ladders differ in number
    rows = [columns | row for row in full]
    return Results(
        rows, name=scenario.name, scenario=dump_scenario(scenario), curves=curves, kind=kind
    )


def _log(key: str) -> str:
    """The name of a point's read log within the result folder."""
    return f"reads/{key}.csv"
