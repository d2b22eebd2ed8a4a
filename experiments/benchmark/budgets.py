"""Start-up time, memory and scaling, each measured on a fresh process. Needs Linux."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np
from timing import require


def measure(
    *arguments: str, output: IO[str] | None = None, **variables: str
) -> tuple[float, float]:
    """Seconds, and peak megabytes. What the command prints goes to `output`, or nowhere."""
    command = [sys.executable, "-P", "-m", "flashsim", *arguments]
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    environment = os.environ | variables
    with subprocess.Popen(command, env=environment, stdout=output or quiet, stderr=quiet) as child:
        peak = 0
        # The peak that wait4 reports would include this process's own, from before the exec.
        while child.poll() is None:
            status = Path(f"/proc/{child.pid}/status").read_text()
            peak = int(status.partition("VmHWM:")[2].partition("kB")[0] or peak)
            time.sleep(0.005)
    require(child.returncode == 0, " ".join(command))
    return time.perf_counter() - start, peak * 1024 / 1e6


def _quickest(*arguments: str) -> float:
    """The least seconds of five runs."""
    return min(measure(*arguments)[0] for _ in range(5))


def _growth(small: list[str], large: list[str]) -> str:
    """The small run goes before and after the large one, which evens out a drifting machine."""
    before, (more_seconds, more_memory), after = (
        measure("run", "--json", *(f"--set={one}" for one in sets))
        for sets in (small, large, small)
    )
    seconds, memory = (before[0] + after[0]) / 2, before[1]
    return f"{more_seconds / seconds:.1f} × the time, {more_memory / memory:.2f} × the memory"


def _ratios(plain: list[str], harder: list[str]) -> str:
    before, (more_seconds, more_memory), after = (measure(*one) for one in (plain, harder, plain))
    seconds = (before[0] + after[0]) / 2
    return (
        f"{more_seconds / seconds:.1f} × the time, {more_memory / before[1]:.1f} × the memory; "
        f"{more_seconds:.0f} s, {more_memory:.0f} MB"
    )


def populations() -> Iterator[tuple[str, str]]:
    """Spread and large tables, each against the same work without."""
    bch = ["--json", "--set=code.constituent=bch"]
    chip = [*bch, "--set=cells.model=li2021-year"]
    spread = ["--set=cells.wordline_spread=0.15", "--set=cells.page_spread=0.1"]
    young = ["--constituent=bch", "--set=cells.rber=1e-3"]
    for command in (["analyze", *chip], ["recommend", *chip, *young]):
        yield (
            f"`{command[0]}`, BCH on `li2021-year`, with spread",
            _ratios(command, command + spread),
        )
    with tempfile.TemporaryDirectory() as folder:
        commands = []
        for wordlines in (20_000, 200_000):
            path = Path(folder) / f"{wordlines}.csv"
            rbers = np.random.default_rng(0).lognormal(np.log(1e-3), 0.2, (wordlines, 3))
            rows = np.column_stack([*np.divmod(np.arange(wordlines), 250), rbers])
            header = "block,wordline,LSB,CSB,MSB"
            np.savetxt(path, rows, "%.5g", ",", header=header, comments="")
            commands.append(["analyze", *bch, f"--set=cells.model={path}"])
        yield "`analyze`, 200,000 wordlines over 20,000", _ratios(*commands)


def budgets() -> Iterator[tuple[str, str]]:
    short = "run", "--json", "--set", "workload.reads=100"
    yield "`flashsim --help`", f"{_quickest('--help'):.2f} s"
    yield "100 reads with `--json`", f"{_quickest(*short):.2f} s"
    yield (
        "the same with `write.precondition`",
        f"{_quickest(*short, '--set=write.precondition=true'):.2f} s",
    )
    with tempfile.TemporaryDirectory() as folder:
        first = measure(*short, NUMBA_CACHE_DIR=folder)[0]
        yield "100 reads, the very first time", f"{first:.0f} s"
        yield (
            "the default run, with figures",
            f"{measure('run', '-o', f'{folder}/out')[1]:.0f} MB",
        )
        for name in ("rs", "bch"):
            short_words = [f"code.constituent={name}", "workload.reads=3000"]
            growth = _growth(short_words, [*short_words, "code.data_bytes=4096"])
            yield f"{name.upper()} codewords of 4 KiB over 1 KiB, 3,000 reads", growth
        yield "`bits`, 10^5 reads over 10^4", _growth([], ["workload.reads=1e5"])
        counts = "fidelity=counts"
        sizes = [counts, "workload.reads=1e6"], [counts, "workload.reads=1e7"]
        yield "`counts`, 10^7 reads over 10^6", _growth(*sizes)
        writes = [
            counts,
            "write.precondition=true",
            "workload.write_share=1",
            "workload.queue_depth=1",
        ]
        sizes = [*writes, "workload.max_requests=5e4"], [*writes, "workload.max_requests=5e5"]
        yield "steady collection, 5·10^5 writes over 5·10^4", _growth(*sizes)
        wider = [*sizes[0], "die.wordlines_per_block=2560"]
        yield "the same, ten times the wordlines", _growth(sizes[0], wider)
        yield "`design --uneven`", f"{measure('design', '--uneven')[0]:.0f} s"
        trace = Path(folder) / "long.trace"
        with trace.open("w") as file:
            file.writelines(
                f"{i * 400_000} 0 {i * 7919 % 700_000 * 32} 32 1\n" for i in range(10**7)
            )
        replay = [counts, f"workload.trace={trace}"]
        yield (
            "a trace, 10^7 requests over 10^6",
            _growth([*replay, "workload.max_requests=1e6"], replay),
        )
