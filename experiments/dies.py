"""Makes the manual's tables on planes, cache reads and pipelining, and on an enterprise drive.

python experiments/dies.py [planes] [enterprise]
"""

import sys
from collections import defaultdict

import publish

import flashsim

# A PM1733 at depth 1, in µs, from a fio run in the repository Ignalina/racksetup.
PM1733 = ["69", "62 to 67", "78 to 82"]


def die_in_words(row: dict[str, object]) -> str:
    if row["read.pipelined"]:
        return "and pipelining"
    if row["die.cache_read"]:
        return "and cache reads"
    return "1 plane" if row["die.planes"] == 1 else f"{row['die.planes']} planes"


def planes() -> None:
    """For each die and code: the mean latency at depth 1, and the throughput of a full die."""
    figures: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for row in flashsim.run(publish.scenario("planes"), jobs=1):
        is_idle = row["workload.queue_depth"] == 1
        figure = f"{row['latency_mean_us']:.0f}" if is_idle else f"{row['iops'] / 1000:.1f}"
        figures[die_in_words(row)][f"`{row['code.construction']}`"].append(figure)
    lines = [[die, *map(" / ".join, by_code.values())] for die, by_code in figures.items()]
    publish.table("planes", ["die", *figures["1 plane"]], lines)


def enterprise() -> None:
    """The example's latencies at depth 1. Its median is a quick read, and its p99 a slow one."""
    path = publish.ROOT / "configs" / "enterprise.yaml"
    (row,) = flashsim.run(flashsim.load_scenario(path, {"workload.queue_depth": 1}))
    ours = [f"{row[f'latency_{name}_us']:.1f}" for name in ("mean", "p50", "p99")]
    headings = ["µs", "mean", "two thirds", "one third"]
    publish.table("enterprise", headings, [["PM1733", *PM1733], ["flashsim", *ours]])


if __name__ == "__main__":
    tables = {"planes": planes, "enterprise": enterprise}
    for name in sys.argv[1:] or tables:
        tables[name]()
