"""The checks of LDPC estimates in docs/validation.md that concern floors and sampling.

python experiments/ldpc_floors.py [floors] [tails] [seeds] [evolution]

Each part takes a few minutes.
"""

import sys
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import publish
from scipy.stats import binomtest

import flashsim
from flashsim.cells.sensing import SensedPage
from flashsim.codes.ldpc.evolution.prediction import predicted_estimate
from flashsim.codes.ldpc.reading.channel import likely_outputs
from flashsim.codes.ldpc.reading.decodes import Decode
from flashsim.codes.ldpc.sampling import store
from flashsim.codes.ldpc.sampling.budget import BUDGETS
from flashsim.codes.ldpc.sampling.curve import VALUE
from flashsim.codes.ldpc.sampling.estimate import DecodeEstimate
from flashsim.scenario.building.point import points
from flashsim.support.roots import log_crossing

Settings = dict[str, Any]
LIGHT = {"degrees": {3: 1}}
WEIGHT_3 = {"matrix": str(publish.ROOT / "tests" / "data" / "weight3_640.qc")}
SHORT = {"n": 1280, "k": 1024, "degrees": {2: 0.2, 3: 0.8}}
SHORT_UNEVEN = SHORT | {"construction": "uneven", "t": [2, 0, 2], "degrees": {2: 0.5, 3: 0.5}}
SHORT_WORDLINE = SHORT | {"construction": "wordline", "degrees": {2: 0.8, 3: 0.2}}
UNIFORM = {"model": "uniform"}
CHIP = {"model": "cai2017"}
# A name, the code, the cells, the senses, whether the wordline is decoded, the RBER, and the words.
FLOORS: list[tuple[str, Settings, Settings, int, bool, float, int]] = [
    ("640 bits, weight 3, hard read", WEIGHT_3, UNIFORM, 1, False, 2e-3, 3_000_000),
    ("1 KiB, weight 3, 3 senses", LIGHT, CHIP, 3, False, 9e-3, 1_500_000),
    ("1,280 bits, weight 2 and 3, 3 senses", SHORT, CHIP, 3, False, 7e-3, 1_000_000),
    (
        "3 × 1,280 bits, uneven, weight 2 and 3, wordline",
        SHORT_UNEVEN,
        CHIP,
        1,
        True,
        4e-3,
        500_000,
    ),
    *(
        (
            f"3 × 1,280 bits, `wordline`, weight 2 and 3, {read}, day {days}",
            SHORT_WORDLINE,
            CHIP | {"retention_days": days},
            senses,
            True,
            rber,
            1_000_000,
        )
        for read, senses, days, rber in [("hard read", 1, 1, 4e-4), ("7 senses", 7, 365, 3.8e-3)]
    ),
]
TARGET = 1e-15
LONG = {"data_bytes": 4096}
# A name, the code, the degrees of freedom, the RBER of the page, and the words.
TAILS: list[tuple[str, Settings, int, float, int]] = [
    ("4 KiB, `regular`", LONG, 20, 20.2e-3, 2000),
    ("4 KiB, `regular`", LONG, 10, 19.1e-3, 2000),
    ("4 KiB, `regular`", LONG, 5, 17.3e-3, 2000),
    ("4 KiB, `regular`", LONG, 5, 15.7e-3, 20_000),
    ("4 KiB, `tuned`", LONG | {"degrees": "tuned"}, 3, 15.5e-3, 20_000),
    ("1 KiB, weight 3", LIGHT, 3, 9e-3, 300_000),
    ("1,280 bits, weight 2 and 3", SHORT, 5, 5e-3, 1_000_000),
    ("1,280 bits, weight 2 and 3", SHORT, 3, 6e-3, 300_000),
    ("1,280 bits, weight 2 and 3", SHORT, 3, 2e-3, 1_000_000),
]


def subject(
    code: Settings, cells: Settings, senses: int, wordline: bool, page: int = 1, **more: Any
) -> store.Subject:
    """A decode that is to get one page, by default the middle one."""
    code = {"constituent": "ldpc", "construction": "page", **code}
    cells = cells | ({"rber": 1e-3} if cells["model"] in ("uniform", "even") else {})
    (point,) = points(flashsim.load_scenario(None, {"code": code, "cells": cells, **more}))
    pages = range(point.spec.pages) if wordline else [page]
    sensed = tuple(SensedPage(one, (), (3, 7) if senses == 7 else (senses,)) for one in pages)
    decode = Decode(page, sum(1 << one for one in pages), sensed)
    return store.Subject(point.spec, point.context.cells, decode, 0)


def parts(estimate: DecodeEstimate, one: store.Subject, rber: float) -> np.ndarray:
    """`[waterfall or floor, LOW VALUE HIGH]`: the shares of codewords that fail."""
    outputs = likely_outputs(store.typical_cells(one.cells).at_rber(rber), one.decode)
    floor = estimate.floor
    curves = estimate.waterfall, floor and floor.detected, floor and floor.silent
    rates = [
        curve.rates(outputs, np.zeros(1))[:, 0, 0] if curve else np.zeros(3) for curve in curves
    ]
    return np.array([rates[0], rates[1] + rates[2]])


def rber_at(estimate: DecodeEstimate, one: store.Subject, rate: float) -> float:
    return log_crossing(lambda rber: parts(estimate, one, rber)[:, VALUE].sum(), rate, 1e-3, 0.04)


def sampled(one: store.Subject) -> DecodeEstimate:
    estimate = store.estimate_of(one, BUDGETS.deciding)
    assert not isinstance(estimate, str), estimate
    return estimate


def beside_a_count(one: store.Subject, rber: float, words: int) -> list[str]:
    """The share of words that fail: counted, estimated, and the floor's share of the estimate."""
    waterfall, floor = parts(sampled(one), one, rber)
    low, value, high = waterfall + floor
    batch = min(words, 50_000)
    with store.sampler_of(one, BUDGETS.deciding, seed=99) as sampler:
        channel = sampler.channel(rber)
        failed = sum(int(sampler.draw(channel, batch).failed.sum()) for _ in range(words // batch))
    least, most = binomtest(failed, words).proportion_ci()
    line = [
        f"{failed / words:.1e} ({least:.1e} to {most:.1e})",
        f"{value:.1e} ({low:.1e} to {high:.1e})",
        f"{floor[VALUE] / value:.0%}",
    ]
    print(line, flush=True)
    return line


def floors() -> None:
    lines = []
    for name, code, cells, senses, wordline, rber, words in FLOORS:
        one = subject(code, cells, senses, wordline)
        lines.append([name, f"{rber:g}", *beside_a_count(one, rber, words)])
    publish.table("floors", ["decode", "RBER", "counted", "estimated", "floor's share"], lines)


def tails() -> None:
    """Seven senses of the second page of MLC, in which each level faces one voltage."""
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for name, code, tail, rber, words in TAILS:
            chip = Path(folder) / f"tail{tail}.csv"
            levels = (f"{level},{level},0.1,{tail}" for level in range(4))
            chip.write_text("\n".join(["level,mean,sigma,tail", *levels]))
            one = subject(code, {"model": chip}, 7, wordline=False, die={"gray": "1-2"})
            mean_rber = 0.75 * rber  # the first page has half the errors
            lines.append([name, tail, f"{rber:g}", *beside_a_count(one, mean_rber, words)])
    headings = ["code", "`tail`", "RBER", "counted", "estimated", "floor's share"]
    publish.table("tails", headings, lines)


def seeded_cases() -> Iterator[tuple[str, store.Subject]]:
    stale = {"model": "cai2017", "read_voltages": "fresh", "retention_days": 30}
    chips = [
        ("`cai2017`, day 365", {"model": "cai2017", "retention_days": 365}),
        ("`cai2017`, day 30, fresh voltages", stale),
        ("`li2021-year`", {"model": "li2021-year"}),
    ]
    for (name, cells), (senses, code) in product(chips, [(1, {}), (3, {"degrees": "tuned"})]):
        read = "hard read, `regular`" if senses == 1 else "3 senses, `tuned`"
        yield f"{name}; `page`, {read}", subject(code, cells, senses, wordline=False)
    qlc = subject({"data_bytes": 4096}, {"model": "li2020-qlc"}, 7, wordline=False, page=3)
    yield "`li2020-qlc`; `page`, 4 KiB, 7 senses", qlc
    uneven = {"construction": "uneven", "t": [8, 0, 8]}
    yield "`cai2017`, day 90; `uneven`, wordline", subject(uneven, {"model": "cai2017"}, 1, True)


def seeds(count: int = 5) -> None:
    """Each seed's interval should hold the mean of all seeds, at the RBER that they tolerate."""
    lines = []
    for name, one in seeded_cases():
        estimates = []
        for seed in range(count):
            store.SEED = 10 * seed
            estimates.append(sampled(one))
        limits = np.array([rber_at(estimate, one, TARGET * one.spec.k) for estimate in estimates])
        rates = np.array(
            [parts(estimate, one, limits.mean()).sum(axis=0) for estimate in estimates]
        )
        mean = np.exp(np.log(rates[:, VALUE]).mean())
        covered = sum(low <= mean <= high for low, _, high in rates)
        spread = limits.max() / limits.min() - 1
        floors = [parts(estimate, one, limits.mean())[1, VALUE] for estimate in estimates]
        matters = max(floors) > mean / 10
        ratio = f"{max(floors) / min(floors):.1f}" if matters else ""
        limit = f"{limits.mean() * 1e3:.2f}"
        lines.append([name, limit, f"{spread:.1%}", ratio, f"{covered} of {count}"])
        print(lines[-1], flush=True)
    store.SEED = 0
    publish.table(
        "seeds",
        ["decode", "tolerable RBER, 1e-3", "spread", "floor's ratio", "intervals that cover"],
        lines,
    )


def evolution() -> None:
    uneven = {"construction": "uneven", "t": [8, 0, 8]}
    cases = [
        ("`page`", {}, 1, False),
        ("`page`", {}, 7, False),
        ("`page`, `tuned`", {"degrees": "tuned"}, 1, False),
        ("`page`, `tuned`", {"degrees": "tuned"}, 7, False),
        ("`uneven`, wordline", uneven, 7, True),
        ("`uneven`, `tuned`, wordline", uneven | {"degrees": "tuned"}, 7, True),
    ]
    lines = []
    for name, code, senses, wordline in cases:
        one = subject(code | {"data_bytes": 4096}, {"model": "cai2017"}, senses, wordline)
        both = sampled(one), predicted_estimate(one)
        pairs = (
            [rber_at(estimate, one, rate) * 1e3 for estimate in both] for rate in (0.5, 1e-3, 1e-10)
        )
        lines.append([name, senses, *(f"{real:.2f} / {guess:.2f}" for real, guess in pairs)])
    publish.table("evolution", ["code", "senses", "half fail", "1e-3 fail", "1e-10 fail"], lines)


if __name__ == "__main__":
    every = {"floors": floors, "tails": tails, "seeds": seeds, "evolution": evolution}
    for part in sys.argv[1:] or every:
        every[part]()
