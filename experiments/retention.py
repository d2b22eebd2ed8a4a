"""Retention life: UBER against the age of the data."""

import publish
from matplotlib.figure import Figure

import flashsim

rows = flashsim.run(flashsim.load_scenario(publish.ROOT / "configs" / "retention.yaml"))
figure = Figure((7.5, 4.6), layout="constrained")
flashsim.plot_uber(rows, ax=figure.subplots())
publish.figure("retention", figure)
