"""Makes the table of docs/recommend.md: what `recommend` finds for each built-in chip.

It samples many LDPC decoders, so the first run takes about a quarter of an hour.
"""

from typing import Any

import publish

import flashsim
from flashsim.report.designs import DesignRows, designs_of, ladders_in_words

COMMON = {
    "code": {"construction": "page", "data_bytes": 4096},
    "workload": {"iops": 400, "reads": 50_000},
}
SPREAD = {"page_spread": 0.1, "wordline_spread": 0.05}
CHIPS: list[tuple[str, str, dict[str, Any]]] = [
    ("cai2017", "365 days", {"retention_days": 365}),
    ("li2021-year", "as measured", {}),
    ("li2021-baked", "as measured", {}),
    ("li2020-qlc", "as measured", {}),
    ("kim2019", "2,000 cycles, 365 days", {"retention_days": 365}),
]


def figures(design: DesignRows) -> str:
    """The mean latency and the tolerable RBER."""
    text = f"{design.latency_us:.0f} µs, {design.tolerable_rber * 1e3:.1f}e-3"
    return text if design.meets_target else f"misses: {text}"


def gain(best: DesignRows, usual: DesignRows) -> str:
    if usual.is_same_as(best):
        return "none: it is the usual design"
    if not usual.meets_target:
        return "meets the target" if best.meets_target else "no design does"
    saved = 1 - best.latency_us / usual.latency_us
    margin = best.margin / usual.margin - 1
    gains = []
    if saved >= 0.01:
        gains.append(f"{saved:.0%} less time")
    if margin >= 0.01:
        gains.append(f"{margin:.0%} more margin")
    if not gains:
        return "none: the usual design is as good"
    if margin <= -0.01:
        gains.append(f"but {-margin:.0%} less margin")
    return ", ".join(gains)


def table_row(chip: str, state: str, cells: dict[str, Any]) -> list[str]:
    scenario = flashsim.load_scenario(None, COMMON | {"cells": {"model": chip, **SPREAD, **cells}})
    answer = flashsim.recommend(scenario)
    print(chip, state, answer.verdict, sep="\n", flush=True)
    designs = designs_of(answer.rows)
    best = next(one for one in designs if one.role in ("recommended", "alternative"))
    usual = next(one for one in designs if one.role == "usual")
    ladders = [f"{pages}: {steps}" for pages, steps in ladders_in_words(best.rows[0]).items()]
    return [
        f"`{chip}`, {state}<br>RBER {best.harshest['condition_rber'] * 1e3:.1f}e-3",
        "<br>".join([best.name, *ladders]),
        figures(best),
        figures(usual),
        gain(best, usual),
    ]


if __name__ == "__main__":
    headings = ["chip", "recommended design", "its figures", "the usual design's", "gain"]
    publish.table("recommendations", headings, [table_row(*case) for case in CHIPS])
