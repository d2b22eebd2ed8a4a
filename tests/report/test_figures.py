import csv
import re
from itertools import combinations

import numpy as np
import pytest
from flashsim.report.labels import PointLabels
from helpers import DATA, scenario
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import flashsim
from flashsim.report.figures import figures
from flashsim.report.page import write_report
from flashsim.results.folder import FIGURES


@pytest.fixture(scope="module")
def study():
    sweep = {
        "code.construction": ["page", "c1", "c2"],
        "code.t": [8, 20],
        "cells.retention_days": [30, 365],
    }
    return flashsim.run(scenario(workload={"reads": 2000}, sweep=sweep), jobs=1)


def axes():
    return Figure().add_subplot()


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def test_the_tradeoff_draws_the_rows_on_the_callers_axes(study):
    rows, ax = [row for row in study if row["cells.retention_days"] == 365], axes()
    assert flashsim.plot_tradeoff(rows, latency="p99", ax=ax) is ax
    wanted = [
        [r["predicted_uber"], r["latency_p99_us"]] for r in rows if r["code.construction"] == "c2"
    ]
    assert lines(ax)["c2 RS"].get_xydata().tolist() == wanted
    assert lines(ax)["JEDEC client, 1e-15"].get_xdata()[0] == 1e-15


def test_where_nothing_failed_the_mark_is_the_upper_bound(study):
    rows = [row for row in study if row["code.construction"] == "page"]
    marks = [
        line for line in flashsim.plot_uber(rows, ax=axes()).lines if line.get_gid() == "bound"
    ]
    assert marks[0].get_xydata().tolist() == [[30, rows[0]["uber_high"]]]


def test_a_computed_line_is_right_between_the_swept_points():
    rows = flashsim.analyze(scenario(sweep={"cells.retention_days": [30, 365]}))
    (line,) = flashsim.plot_uber(rows, ax=axes()).findobj(lambda one: one.get_gid() == "computed")
    drawn = np.exp(np.interp(np.log(90), *np.log(line.get_xydata()).T))
    assert drawn == pytest.approx(8.772e-15, rel=0.4, abs=0)


def test_a_construction_keeps_its_colour(study):
    plots = flashsim.plot_uber, flashsim.plot_fallback_rate, flashsim.plot_latency_tails
    colours = {
        (label.split()[0], line.get_color())
        for plot in plots
        for label, line in lines(plot(study, ax=axes())).items()
        if " RS" in label
    }
    assert len(colours) == len({colour for _, colour in colours}) == 3


def test_labels_and_legends_cover_nothing(study):
    drawn = dict(figures(study))
    assert tuple(drawn) == FIGURES
    for figure in drawn.values():
        FigureCanvasAgg(figure).draw()
        legend = figure.legends[0].get_window_extent()
        assert figure.bbox.count_contains(legend.corners()) == 4
        assert not legend.count_overlaps([ax.get_tightbbox() for ax in figure.axes])
    for labels in drawn["tradeoff"].findobj(PointLabels):
        assert len(labels.placed) >= 3
        assert not any(a.overlaps(b) for a, b in combinations(labels.placed, 2))


def test_computed_rows_get_the_figures_that_fit_them():
    rows = flashsim.analyze(scenario(sweep={"cells.rber": [1e-3, 2e-3]}))
    assert list(dict(figures(rows))) == ["uber", "fallback-rate", "distances", "levels"]
    with pytest.raises(flashsim.InputError, match="rows of a run"):
        flashsim.plot_tradeoff(rows, ax=axes())


def test_a_name_stays_text(tmp_path):
    name = r"=1+1 $\frac{a$ a_b_c <script>alert(1)</script> {{ 7*7 }}"
    write_report(flashsim.analyze(scenario(name=name), out=tmp_path), tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt; {{ 7*7 }}" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="(.*?)"', page))
    with (tmp_path / "results.csv").open() as file:
        assert next(csv.DictReader(file))["name"] == "'" + name


def test_a_stored_folder_of_format_1_is_drawn():
    assert tuple(dict(figures(flashsim.load_results(DATA / "format-1")))) == FIGURES
