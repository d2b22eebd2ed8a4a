"""The headline figure: constructions and t compared, latency against reliability."""

import publish
from matplotlib.figure import Figure

import flashsim

rows = flashsim.run(flashsim.load_scenario(publish.ROOT / "configs" / "compare.yaml"))
figure = Figure((10.4, 4.2), layout="constrained")
mean, tail = figure.subplots(1, 2)
flashsim.plot_tradeoff(rows, latency="mean", ax=mean)
flashsim.plot_tradeoff(rows, latency="p99", ax=tail).get_legend().remove()
publish.figure("tradeoff", figure)
