"""All codes in the same spare bytes, each at its best t, beside the channel's capacity."""

import json
from typing import Any

import publish
from scipy.optimize import brentq
from scipy.stats import bernoulli

import flashsim

LOAD = {"fidelity": "counts", "workload.reads": 500_000, "workload.iops": 1500}
ORIGINS = {"page": "baseline", "wordline": "baseline", "ii2": "prior work", "ii3": "prior work"}
ORIGINS["uneven"] = "flashsim"


def best_codes(constituent: str) -> list[dict[str, Any]]:
    scenario = flashsim.load_scenario(overrides={"code.constituent": constituent})
    best = {
        row["code.construction"]: row["code.t"]
        for row in flashsim.design(scenario, max_fallback=1)[::-1]
    }
    best |= {"wordline": 0} | (
        {"ii2": best["c1"], "ii3": best["c2"]} if constituent == "rs" else {}
    )
    codes = [{"construction": name, "t": t} for name, t in best.items()]
    uneven = flashsim.design(scenario, uneven=True)[0]
    codes.append(
        {"construction": "uneven", "t": json.loads(uneven["code.t"]), "u": uneven["code.u"]}
    )
    codes.append({"construction": "page", "data_bytes": 4096})
    return [code | {"constituent": constituent} for code in codes]


def cells(row: dict[str, Any]) -> list[str]:
    name, constituent = row["code.construction"], row["code.constituent"]
    life = {"above": "over 365", "below": "under 1"}.get(row["retention_life"])
    return [
        publish.code(row) + ", 4 KiB" * (row["code.data_bytes"] == 4096),
        ORIGINS.get(name, "the paper" if constituent == "rs" else "flashsim"),
        f"{row['tolerable_rber'] * 1e3:.2f}",
        life or f"{row['retention_life_days']:.0f}",
        f"{row['predicted_fallback_rate']:.2g}",
        f"{row['latency_mean_us']:,.0f}",
        f"{row['latency_p99_us']:,.0f}",
    ]


scenario = flashsim.load_scenario(
    overrides=LOAD | {"sweep.code": best_codes("rs") + best_codes("bch")}
)
rows = sorted(flashsim.run(scenario), key=lambda row: -row["tolerable_rber"])
redundancy = scenario.die.spare_bytes / (scenario.die.page_bytes + scenario.die.spare_bytes)
capacity = brentq(lambda p: bernoulli.entropy(p) / bernoulli.entropy(0.5) - redundancy, 1e-9, 0.5)
publish.table(
    "ranking",
    ["code", "from", "tolerable RBER, 1e-3", "life, days", "fallback rate", "mean, µs", "p99, µs"],
    [
        ["capacity of the binary symmetric channel", "Shannon", f"{capacity * 1e3:.2f}", *[""] * 4],
        *map(cells, rows),
    ],
)
