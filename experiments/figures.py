"""The manual's figures that come straight from a report."""

import publish

import flashsim

for config, name in (("compare", "tradeoff"), ("chips", "chip")):
    publish.report_figure(name, flashsim.run(publish.scenario(config)), name)
papers = flashsim.load_scenario(overrides={"sweep.code.construction": ["c1", "c2"]})
publish.report_figure("distances", flashsim.analyze(papers), "distances")
