"""Reading harder: what `progressive` saves, and read retry against the fallback."""

from typing import Any

import publish

import flashsim


def run(name: str) -> list[dict[str, Any]]:
    return flashsim.run(publish.scenario(name))


def latencies(row: dict[str, Any]) -> list[str]:
    return [f"{row['latency_mean_us']:,.0f}", f"{row['latency_p99_us']:,.0f}"]


def steps(row: dict[str, Any]) -> str:
    retry = ["retry"] * (row["read.retry_steps"] != "[]")
    voltages = " at the retry's voltages" * bool(row["read.fallback_step"])
    fallback = [f"fallback{voltages}"] * bool(row["code.t"])
    order = retry + fallback if row["read.retry_order"] == "before" else fallback + retry
    return f"`{row['code.construction']}`, {', then '.join(order) or 'nothing more'}"


publish.table(
    "progressive",
    ["policy", "days", "fallback rate", "neighbours a fallback", "die busy", "mean, µs", "p99, µs"],
    (
        [
            f"`{row['read.policy']}`",
            f"{row['cells.retention_days']:g}",
            f"{row['fallback_rate']:.3f}",
            f"{row['neighbour_rate'] / row['fallback_rate']:.2f}",
            f"{row['die_utilization']:.1%}",
            *latencies(row),
        ]
        for row in run("progressive")
    ),
)
publish.table(
    "retry",
    ["after a failed decode", "UBER", "its 95% interval", "mean, µs", "p99, µs"],
    (
        [
            label,
            f"{row['uber']:.1e}" if row["uber"] else "none seen",
            f"{row['uber_low']:.2g} to {row['uber_high']:.2g}",
            *latencies(row),
        ]
        for label, row in {steps(row): row for row in run("retry")}.items()
    ),
)
