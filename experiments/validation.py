"""The two fidelities against the formulas, against AFF3CT's curve and against MQSim."""

import math
from typing import Any

import numpy as np
import publish
from scipy.stats import norm

import flashsim

AFF3CT = {5.4: 2.16e-1, 5.8: 2.27e-2, 6.2: 7.78e-4}  # Eb/N0 in dB: the frame error rate
MQSIM = {0.3: (146.7, 358), 0.6: (210.5, 661), 0.8: (352.8, 1298)}  # load: mean and p99 in µs


def run(**settings: Any) -> list[dict[str, Any]]:
    return flashsim.run(flashsim.load_scenario(overrides=settings))


def with_interval(row: dict[str, Any], scale: float = 1) -> str:
    value, low, high = (scale * row[key] for key in ("uber", "uber_low", "uber_high"))
    power = 10 ** math.floor(math.log10(value))
    return f"{value:.2e} ({low / power:.2f} to {high / power:.2f})"


def fidelities() -> None:
    codes = [
        {"construction": name, "t": t}
        for name, t in (("page", 0), ("c1", 14), ("c2", 20), ("wordline", 0))
    ]
    rows = run(
        cells={"retention_days": 365},
        workload={"reads": 60_000, "iops": 1500, "addresses": "sequential"},
        sweep={"code": codes, "fidelity": ["bits", "counts"]},
    )
    publish.table(
        "fidelities",
        [
            "code",
            "UBER, `bits`",
            "UBER, `counts`",
            "computed",
            "fallback rate: `bits`, `counts`, computed",
        ],
        (
            [
                f"`{bits['code.construction']}`" + f", t = {bits['code.t']}" * bool(bits["code.t"]),
                with_interval(bits),
                with_interval(counts),
                f"{bits['predicted_uber']:.2e}",
                f"{bits['fallback_rate']:.3f}, {counts['fallback_rate']:.3f}, "
                f"{bits['predicted_fallback_rate']:.3f}",
            ]
            for bits, counts in zip(rows[::2], rows[1::2], strict=True)
        ),
    )


def aff3ct() -> None:
    rbers = [norm.sf(math.sqrt(2 * 10 ** (decibels / 10) * 223 / 255)) for decibels in AFF3CT]
    rows = run(
        code={"construction": "page", "n": 255, "k": 223},
        cells={"model": "uniform"},
        workload={"reads": 10**6, "max_losses": 2000},
        sweep={"cells.rber": rbers},
    )
    publish.table(
        "aff3ct",
        ["Eb/N0, dB", "AFF3CT", "flashsim, `bits`", "computed"],
        (
            [
                decibels,
                f"{rate:.2e}",
                with_interval(row, 8 * 223),
                f"{row['predicted_uber'] * 8 * 223:.2e}",
            ]
            for (decibels, rate), row in zip(AFF3CT.items(), rows, strict=True)
        ),
    )


def mqsim() -> None:
    sense, transfer = [61, 91, 61], 49.152
    service = 0.31 + np.array(sense) + transfer
    residual = np.mean(service**2) / (2 * service.mean())  # for Pollaczek and Khinchine
    rows = run(
        fidelity="counts",
        code={"construction": "page"},
        timing={
            "command_us": 0.31,
            "read_us": sense,
            "page_decode_us": 0,
            "channel_mb_s": 18592 / transfer,
        },
        workload={"reads": 2_000_000},
        sweep={"workload.iops": [load / service.mean() * 1e6 for load in MQSIM]},
    )
    publish.table(
        "mqsim",
        ["load", "mean: formula", "MQSim", "flashsim", "p99: MQSim", "flashsim"],
        (
            [
                f"{load:.0%}",
                f"{service.mean() + residual * load / (1 - load):.1f}",
                mean,
                f"{row['latency_mean_us']:.1f}",
                f"{p99:,}",
                f"{row['latency_p99_us']:,.0f}",
            ]
            for (load, (mean, p99)), row in zip(MQSIM.items(), rows, strict=True)
        ),
    )


fidelities()
aff3ct()
mqsim()
