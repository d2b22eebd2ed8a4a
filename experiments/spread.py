"""Makes the table and the figure that compare the constructions when pages differ at random.

It samples LDPC decoders, and takes about a quarter of an hour the first time.
"""

import json
from functools import partial
from itertools import product
from typing import Any

import publish

import flashsim
from flashsim.report.figures.layout import finish, panels

Row = dict[str, Any]
CONSTITUENTS = ("rs", "bch", "ldpc")
SPREADS = {0: "o", 0.1: "s", 0.2: "^"}  # with their markers
CONSTRUCTIONS = {"page": "C7", "c1": "C0", "c2": "C1", "uneven": "C2", "wordline": "C3"}
LOAD = {"fidelity": "counts", "workload": {"reads": 100_000, "iops": 400}}


def best_codes(constituent: str, spread: float) -> list[dict[str, Any]]:
    """Each construction at the t that tolerates most, however often it falls back."""
    settings = {"code.constituent": constituent, "cells.page_spread": spread}
    scenario = flashsim.load_scenario(overrides=settings)
    codes = {"page": {}, "wordline": {}}
    for row in reversed(flashsim.design(scenario, max_fallback=1, uneven=True)):
        lent = {key: json.loads(str(row[f"code.{key}"] or 0)) for key in ("t", "u")}
        codes[row["code.construction"]] = {key: value for key, value in lent.items() if value}
    for row in reversed(flashsim.design(scenario, max_fallback=1)):
        if row["code.construction"] != "page":
            codes[row["code.construction"]] = {"t": row["code.t"]}
    return [
        {"constituent": constituent, "construction": name, **codes[name]}
        for name in CONSTRUCTIONS
        if name in codes
    ]


def limit_of(code: dict[str, Any], spread: float) -> float:
    settings = {"code": code, "cells.page_spread": spread}
    (row,) = flashsim.analyze(flashsim.load_scenario(overrides=settings))
    return row["tolerable_rber"] or 0.0


def at_its_limit(code: dict[str, Any], spread: float) -> Row:
    """A run of the code at the RBER that it tolerates."""
    settings = LOAD | {"code": code, "cells.page_spread": spread}
    worn = settings | {"cells.rber": limit_of(code, spread)}
    (row,) = flashsim.run(flashsim.load_scenario(overrides=worn))
    print(publish.code(row), spread, row["tolerable_rber"], flush=True)
    return row


def cell(row: Row) -> str:
    return f"{row['tolerable_rber'] * 1e3:.2f}<br>{publish.lending(row)}".removesuffix("<br>")


def draw(rows: dict[tuple[str, str], list[Row]]) -> None:
    drawn = panels(3, columns=3, width=4, height=3.6)
    for (constituent, construction), by_spread in rows.items():
        ax = drawn[CONSTITUENTS.index(constituent)]
        limits = [row["tolerable_rber"] * 1e3 for row in by_spread]
        latencies = [row["latency_mean_us"] for row in by_spread]
        colour = CONSTRUCTIONS[construction]
        ax.plot(limits, latencies, color=colour, label=construction)
        for limit, latency, marker in zip(limits, latencies, SPREADS.values(), strict=True):
            ax.plot(limit, latency, marker, color=colour)
    for ax, constituent in zip(drawn, CONSTITUENTS, strict=True):
        ax.set(title=constituent.upper(), xlabel="tolerable RBER, 1e-3", ylim=(0, 450))
        ax.set_xlim(left=0)
        ax.grid(alpha=0.3)
    drawn[0].set_ylabel("mean read latency at that RBER, µs")
    for spread, marker in SPREADS.items():
        drawn[0].plot([], [], marker, color="black", label=f"page spread {spread}")
    title = "What each construction tolerates, and its latency there. Lower right is better."
    conditions = "cai2017 shaped as at 90 days, 1 KiB codewords, hard reads, 400 requests/s"
    publish.figure("spread", finish(drawn, title, conditions))


def main() -> None:
    rows: dict[tuple[str, str], list[Row]] = {}
    for constituent in CONSTITUENTS:
        # A search can miss the best t, so each spread also tries the winners at the others.
        codes = [code for spread in SPREADS for code in best_codes(constituent, spread)]
        for construction, spread in product(CONSTRUCTIONS, SPREADS):
            if own := [code for code in codes if code["construction"] == construction]:
                best = max(own, key=partial(limit_of, spread=spread))
                rows.setdefault((constituent, construction), []).append(at_its_limit(best, spread))
    publish.table(
        "spread",
        ["code", *(f"page spread {spread}" for spread in SPREADS)],
        (
            [f"`{construction}` {constituent.upper()}", *map(cell, by_spread)]
            for (constituent, construction), by_spread in rows.items()
        ),
    )
    draw(rows)


if __name__ == "__main__":
    main()
