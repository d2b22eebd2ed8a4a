"""The paper's trade-off between the distance of a page and that of the wordline."""

import publish
from matplotlib.figure import Figure

import flashsim

results = flashsim.analyze(
    flashsim.load_scenario(overrides={"sweep.code.construction": ["c1", "c2"]})
)
figure = Figure((10.4, 4.2), layout="constrained")
for index, ax in enumerate(figure.subplots(1, 2)):
    flashsim.plot_distances(results, index=index, ax=ax)
publish.figure("distances", figure)
