"""What the figures need beside the rows: level distributions, and distances against t."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from flashsim.cells.model import Cells
from flashsim.codes.families import labels_of
from flashsim.codes.family import Distances
from flashsim.codes.settings import BASELINES
from flashsim.results.rows import Row
from flashsim.scenario.building.code import fit_code, with_code
from flashsim.scenario.building.point import Point
from flashsim.study.rows.computed import rates_of
from flashsim.study.running.jobs import Job
from flashsim.support.arrays import Floats, Ints
from flashsim.support.binomial import log_none
from flashsim.support.errors import SettingError

_CELL_KEYS = ("cells.", "die.gray")
_MOST_LEVELS = 4
_MOST_FAMILIES = 4
_MOST_CODES = 48
_NO_UBER = 1e-300  # stands for one that is 0 or unknown
_MOST_T = 120
_ACROSS = np.sinh(np.linspace(-2, 2, 120)) / np.sinh(2)  # where a level's density is drawn
_BAND = 0.025, 0.975  # the quantiles of a population's RBERs that are drawn at each wordline
_MOST_PLACES = 24  # in a block, where only a sample of the states lies at each
_RARITIES = np.geomspace(1e-14, 1, 113)


def level_sketches(points: list[Point]) -> list[dict[str, Any]]:
    """The distinct cells of a study; of many, a few that are evenly spread."""
    distinct = {p.context.cells: p for p in points if p.context.cells.has_voltages}
    chosen = list(distinct.values())
    sketches = []
    if len(chosen) > _MOST_LEVELS:
        step = (len(chosen) - 1) / (_MOST_LEVELS - 1)
        chosen = [chosen[round(i * step)] for i in range(_MOST_LEVELS)]
    for point in chosen:
        cells = point.context.cells
        levels, voltages = cells.average_wordline().profile()
        levels = levels.take(0)
        reach = np.abs(np.diff(levels.mean)).max() * 1.5
        along = (
            levels.mean[:, None]
            + np.maximum(reach, 5 * levels.widths.max(axis=1))[:, None] * _ACROSS
        )
        swept = {key: value for key, value in point.columns.items() if key.startswith(_CELL_KEYS)}
        ages = {"cells.retention_days": point.scenario.cells.retention_days} if cells.ageing else {}
        sketch = {
            "settings": cells.labels(point.scenario.cells.model) | ages | swept,
            "patterns": list(cells.gray.patterns),
            "mean": levels.mean.tolist(),
            "along": along.round(6).tolist(),
            "density": _short(levels.density(along)),
            "voltages": voltages[0].tolist(),
        }
        if sketch not in sketches:
            sketches.append(sketch)
    return sketches


def distance_sketches(points: list[Point]) -> list[dict[str, Any]]:
    """For the first few constructions and sizes in a study, the distances at each t."""
    distinct = {
        (code.construction, code.constituent, point.spec.n, point.spec.k, point.spec.pages): point
        for point in points
        if (code := point.scenario.code).construction not in (*BASELINES, "uneven")
        and point.spec.distances
    }
    sketches = []
    for (name, constituent, n, k, _), point in list(distinct.items())[:_MOST_FAMILIES]:
        if rows := list(_distances(point)):
            columns = {key: [row[key] for row in rows] for key in rows[0]}
            about = {"construction": name, "constituent": constituent, "n": n, "k": k}
            sketches.append(about | {"unit": labels_of(constituent).unit} | columns)
    return sketches


def _distances(point: Point) -> Iterator[dict[str, int]]:
    """The point's construction at every t that it allows; of very many, at every few."""

    def at(t: int) -> Distances | None:
        try:
            return fit_code(with_code(point.scenario, {"t": t}), point.spec.pages).spec.distances
        except SettingError:
            return None

    plain = at(0)  # its δ tells how many checks there are to lend; a binary one is worth two
    checks = (plain.local - 1) // (2 if point.spec.cells_per_symbol == 1 else 1) if plain else 0
    for t in range(0, checks + 1, 1 + checks // _MOST_T):
        if distances := at(t):
            yield {"t": t, **asdict(distances)}


def chip_sketches(work: list[Job], rows: list[Row]) -> list[dict[str, Any]]:
    """For one state of a chip whose wordlines differ: its RBERs, and each code's rates by wordline.

    It is the state in which the best code comes closest to the target, from either side.
    """
    jobs_on: dict[Cells, list[Job]] = defaultdict(list)
    excesses: dict[Cells, list[float]] = defaultdict(list)
    for job, row in zip(work, rows, strict=True):
        cells = job.point.context.cells
        if len(cells.weights) > 1:
            jobs_on[cells].append(job)
            uber = row.get("predicted_uber") or row.get("old_data_uber") or _NO_UBER
            excesses[cells].append(math.log(uber / job.point.scenario.target_uber))
    if not jobs_on:
        return []
    cells = min(jobs_on, key=lambda one: (abs(min(excesses[one])), -one.mean_rber()))
    first = jobs_on[cells][0].point
    codes = dict[object, Any]()
    for job in jobs_on[cells]:
        key = job.point.spec, job.point.ladders
        if key not in codes and len(codes) < _MOST_CODES and not job.workload.has_writes:
            codes[key] = {"settings": job.point.columns, **_by_wordline(job.point)}
    swept = {key: value for key, value in first.columns.items() if key.startswith(_CELL_KEYS)}
    settings = {"cells.model": first.scenario.cells.model, **swept}
    return [{"settings": settings, **_rbers(cells), "codes": [*codes.values()]}]


def _is_population(cells: Cells) -> bool:
    return bool(cells.spread) or cells.blocks > 1 or len(set(cells.layer_places)) < cells.layers


def _places(cells: Cells) -> tuple[Floats, list[Ints]]:
    """The places in a block that are drawn, as wordline numbers, and the states at each."""
    if not _is_population(cells):
        return np.arange(float(cells.layers)), list(np.arange(cells.layers)[:, None])
    wordlines = cells.layer_places[cells.states.layers]
    distinct = np.unique(wordlines)
    is_sampled = bool(cells.spread) or len(cells.weights) < cells.layers
    groups = np.array_split(distinct, min(len(distinct), _MOST_PLACES if is_sampled else 512))
    places = np.array([group.mean() for group in groups])
    return places, [np.flatnonzero(np.isin(wordlines, group)) for group in groups]


def _means_by_place(cells: Cells, values: Floats) -> Floats:
    weights = cells.weights
    return np.array([np.average(values[one], 0, weights[one]) for one in _places(cells)[1]])


def _rbers(cells: Cells) -> dict[str, Any]:
    """Each page's RBER by wordline. A population also gets a band, and its RBERs by rarity."""
    rbers = cells.page_rber()
    places, states = _places(cells)
    sketch = {"places": places.tolist(), "rber": _short(_means_by_place(cells, rbers).T)}
    if not _is_population(cells):
        return sketch

    def quantiles(shares: Any, some: Ints | slice) -> Floats:
        weights = cells.weights[some]
        found = np.quantile(rbers[some], shares, axis=0, weights=weights, method="inverted_cdf")
        return np.asarray(found)

    rarities = _RARITIES[cells.weights.min() <= _RARITIES]
    return sketch | {
        "band": _short(np.array([quantiles(_BAND, one) for one in states]).T),
        "rarities": _short(rarities),
        "rber_by_rarity": _short(quantiles(1 - rarities, slice(None)).T),
    }


def _by_wordline(point: Point) -> dict[str, Any]:
    """The fallback rate and the UBER at each place in a block, for reads of whole pages."""
    context = point.context
    cells = context.cells
    rates = rates_of(point)
    fallbacks = []
    losses = []
    for page, plan in enumerate(context.plans):
        losses.append(rates.model.chance(cells, page, len(plan)).mean(axis=1))
        log_stays = log_none(rates.fallback_chance(cells, page)).sum(axis=1)
        fallbacks.append(-np.expm1(log_stays))
    uber = np.nan_to_num(np.mean(losses, axis=0) / context.data_bits)
    sketch = {
        "fallback_rate": _short(_means_by_place(cells, np.mean(fallbacks, axis=0))),
        "uber": _short(_means_by_place(cells, uber)),
    }
    if _is_population(cells) and uber.any():
        worst_first = np.argsort(-uber)
        shares = np.cumsum(cells.weights[worst_first])
        lost = np.cumsum((cells.weights * uber)[worst_first])
        rarities = _RARITIES[cells.weights.min() <= _RARITIES]
        sketch["losses"] = _short(np.interp(rarities, np.r_[0, shares], np.r_[0, lost / lost[-1]]))
    return sketch


def _short(values: Floats) -> list[Any]:
    """Four digits are enough to draw. What is unknown is left out, as a 0 is."""
    return [_short(one) if np.ndim(one) else float(f"{np.nan_to_num(one):.4g}") for one in values]
