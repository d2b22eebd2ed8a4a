"""Makes the tables of tuned codes and of narrow decoders in docs/ldpc.md. It takes 25 minutes."""

import time
from typing import Any

import numpy as np
import publish

import flashsim
from flashsim.analysis.rates import Rates
from flashsim.scenario.building.point import points
from flashsim.study.rows.computed import rates_of

Settings = dict[str, Any]
LDPC = {"constituent": "ldpc", "data_bytes": 4096}
OWN, WORDLINE = [{"senses": 7}], [{"pages": "wordline", "senses": 7}]
CODES: list[tuple[str, Settings, list[Settings]]] = [
    ("cai2017", {"construction": "page"}, OWN),
    ("cai2017", {"construction": "uneven", "t": [8, 0, 8]}, WORDLINE),
    ("cai2017", {"construction": "wordline"}, WORDLINE),
    ("li2021-year", {"construction": "page"}, OWN),
    ("li2021-year", {"construction": "uneven", "t": [12, 4, 0]}, WORDLINE),
]


def analyzed(settings: Settings) -> tuple[dict[str, Any], Rates]:
    """The scenario's row at its own tolerable RBER, and its rates."""
    (row,) = flashsim.analyze(flashsim.load_scenario(None, settings))
    at_limit = flashsim.load_scenario(None, settings | {"cells.rber": row["tolerable_rber"]})
    return flashsim.analyze(at_limit)[0], rates_of(points(at_limit)[0])


def floor_share(row: dict[str, Any]) -> str:
    share = row["predicted_floor_uber"] / row["predicted_uber"]
    return f"{share:.0%}" if share >= 0.005 else "under 1%"


def first_read_limit(rates: Rates) -> float:
    """The RBER at which the first read fails on 1% of the worst page's codewords."""

    def worst(cells: Any) -> float:
        return max(cells.mean(rates.model.chance(cells, page, 1)) for page in range(3))

    return rates.where(worst, 0.01).mean_rber()


def decode_seconds(code: Settings, degrees: str) -> float:
    """The time for 30 stripes with an RBER of 5e-3, of which all decode."""
    made = flashsim.make_code(**code, constituent="ldpc", n=37120, k=32768, degrees=degrees)
    words = (np.random.default_rng(0).random((30, 3, made.n)) < 5e-3).astype(np.uint8)
    times = []
    for _ in range(9):
        start = time.thread_time()
        assert made.decode_wordline(words)[1].all()
        times.append(time.thread_time() - start)
    return min(times)


def decode_time_ratio(code: Settings) -> float:
    """A tuned decode's time over a regular one's: the median of five alternating rounds."""
    rounds = [decode_seconds(code, "tuned") / decode_seconds(code, "regular") for _ in range(5)]
    return float(np.median(rounds))


def tuned() -> None:
    lines = []
    for chip, code, steps in CODES:
        (regular, regular_rates), (best, best_rates) = (
            analyzed(
                {"code": LDPC | code | {"degrees": name}, "cells.model": chip, "read.steps": steps}
            )
            for name in ("regular", "tuned")
        )
        limits = (first_read_limit(rates) * 1e3 for rates in (regular_rates, best_rates))
        lines.append(
            [
                f"`{chip}`",
                publish.code(best).replace(" LDPC", ""),
                f"{regular['tolerable_rber'] * 1e3:.1f}",
                f"{best['tolerable_rber'] * 1e3:.1f}",
                floor_share(best),
                " → ".join(f"{limit:.1f}" for limit in limits),
                f"{decode_time_ratio(code):.2f}",
            ]
        )
        print(lines[-1], flush=True)
    headings = [
        "chip",
        "code",
        "`regular`",
        "`tuned`",
        "floor's share",
        "first read",
        "decode time",
    ]
    publish.table("tuned", headings, lines)


def message_bits() -> None:
    lines = []
    for bits in (None, 6, 5, 4, 3):
        line = [bits or "16, the default"]
        for steps in ([], OWN):
            code = LDPC | {"construction": "page"}
            row, _ = analyzed({"code": code, "read.steps": steps, "decoder.message_bits": bits})
            line += [f"{row['tolerable_rber'] * 1e3:.2f}", floor_share(row)]
        lines.append(line)
    headings = ["message bits", "read once", "floor's share", "7 senses", "floor's share"]
    publish.table("message-bits", headings, lines)


if __name__ == "__main__":
    tuned()
    message_bits()
