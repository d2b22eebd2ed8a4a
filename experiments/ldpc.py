"""Makes the figure and the first two tables of docs/ldpc.md: what lending gains with LDPC."""

from typing import Any

import publish

import flashsim
from flashsim.choice.rows import meets_target
from flashsim.report.figures.layout import finish, panels
from flashsim.report.names import brief
from flashsim.report.series import split

Row = dict[str, Any]
SHOWN_RBERS = (5e-3, 7e-3, 10e-3, 14e-3, 16e-3)


def draw(results: flashsim.Results) -> None:
    slow, quick = split(results, ["timing.soft_sense_us"]).values()
    drawn = panels(3, columns=3, width=4.3, height=4)
    # The runs that lost nothing all have the same upper bound, which would only clutter.
    unbounded = [row if row["uber"] else row | {"uber_high": None} for row in slow]
    flashsim.plot_uber(flashsim.Results(unbounded, curves=results.curves), ax=drawn[0])
    titles = "soft senses slow: a re-read", "soft senses quick: 16 to 24 µs"
    for ax, rows, title in zip(drawn[1:], (slow, quick), titles, strict=True):
        flashsim.plot_latency(rows, ax=ax).set_title(title, fontsize="medium")
        ax.set_ylim(100, 1500)
    for ax in drawn:
        ax.set_xlabel("raw bit error rate, 1e-3")
        ax.xaxis.set_major_formatter(lambda rber, _: f"{rber * 1e3:g}")
    conditions = (
        "cai2017 shaped as at 90 days, 4 KiB codewords, 400 requests/s (×3 is three senses)"
    )
    publish.figure("ldpc", finish(drawn, "UBER and read latency against the RBER", conditions))


def latencies(rows: list[Row], rber: float) -> str:
    """With slow and with quick soft senses."""
    pair = [row for row in rows if row["cells.rber"] == rber]
    if not meets_target(pair[0]):
        return "fails"
    return " / ".join(f"{row['latency_mean_us']:,.0f}" for row in pair)


def lending() -> None:
    results = flashsim.run(publish.scenario("ldpc"))
    draw(results)
    designs = split(results, ["code.construction", "code.constituent", "read.steps"]).values()
    publish.table(
        "ldpc",
        [
            "code",
            "steps",
            "tolerable RBER, 1e-3",
            *(f"µs at {one * 1e3:g}e-3" for one in SHOWN_RBERS),
        ],
        (
            [
                publish.code(rows[0]),
                brief("read.steps", rows[0]["read.steps"]),
                f"{rows[0]['tolerable_rber'] * 1e3:.1f}",
                *(latencies(rows, rber) for rber in SHOWN_RBERS),
            ]
            for rows in designs
        ),
    )


def ladders_by_page() -> None:
    lines = []
    for (rber,), rows in split(flashsim.run(publish.scenario("by-page")), ["cells.rber"]).items():
        *common, by_page = (row["latency_mean_us"] for row in rows)
        times = (f"{one:.0f}" for one in (*common, by_page))
        lines.append([f"{rber * 1e3:g}e-3", *times, f"{1 - by_page / min(common):.1%}"])
    publish.table(
        "by-page",
        ["RBER", "neighbours first, µs", "soft read first, µs", "by page, µs", "gain"],
        lines,
    )


if __name__ == "__main__":
    lending()
    ladders_by_page()
