"""Draws those figures of the manual that come straight from a report.

It also puts the verdict of the README's first command into the README.
"""

import tempfile

import publish

import flashsim


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:  # only a stored answer has the wear curves
        answer = flashsim.recommend(publish.scenario("recommend"), constituents="bch", out=folder)
    publish.text("recommend-example", f"```text\n{answer.verdict}\n```\n")
    publish.report_figure("margin", answer.rows, "margin")

    codes = flashsim.run(publish.scenario("compare"))
    publish.report_figure("tradeoff", codes, "tradeoff")

    measured_chip = flashsim.run(publish.scenario("chips"))
    publish.report_figure("chip", measured_chip, "chip")

    papers_codes = flashsim.load_scenario(overrides={"sweep.code.construction": ["c1", "c2"]})
    publish.report_figure("distances", flashsim.analyze(papers_codes), "distances")

    publish.report_figure("floor", flashsim.analyze(publish.scenario("error-floor")), "uber")


if __name__ == "__main__":
    main()
