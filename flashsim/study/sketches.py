"""What the figures need beside the rows: level distributions, and distances against t."""

from dataclasses import asdict
from typing import Any

from flashsim.codes.constructions import BASELINES
from flashsim.codes.spec import CodeSpec
from flashsim.errors import SettingError
from flashsim.scenario.point import Point, make_code_spec

_CELL_KEYS = ("cells.", "die.gray")
_MOST_LEVELS = 4
_MOST_FAMILIES = 4
_MOST_T = 120


def level_sketches(points: list[Point]) -> list[dict[str, Any]]:
    """The distinct cells of a study; of many, a few that are evenly spread."""
    distinct = {p.storage.cells: p for p in points if p.storage.cells.model != "uniform"}
    chosen, sketches = list(distinct.values()), []
    if len(chosen) > _MOST_LEVELS:
        step = (len(chosen) - 1) / (_MOST_LEVELS - 1)
        chosen = [chosen[round(i * step)] for i in range(_MOST_LEVELS)]
    for point in chosen:
        cells = point.storage.cells
        levels, voltages = cells.levels()
        swept = {key: value for key, value in point.columns.items() if key.startswith(_CELL_KEYS)}
        ages = {"cells.retention_days": point.scenario.cells.retention_days} if cells.table else {}
        model = "even (synthetic)" if cells.model == "even" else point.scenario.cells.model
        sketch = {
            "settings": {"cells.model": model, **ages, **swept},
            "patterns": list(cells.gray.patterns),
            "mean": levels.mean.tolist(),
            "sigma": levels.sigma.tolist(),
            "voltages": voltages.tolist(),
        }
        if sketch not in sketches:
            sketches.append(sketch)
    return sketches


def distance_sketches(points: list[Point]) -> list[dict[str, Any]]:
    """For the first few constructions and sizes in a study, the distances at each t."""
    families = {
        (spec.construction, spec.constituent, spec.n, spec.k, spec.pages): point
        for point in points
        if (spec := point.storage.spec).construction not in BASELINES
    }
    sketches = []
    for (name, constituent, n, k, _), point in list(families.items())[:_MOST_FAMILIES]:
        stride = 1 + point.storage.spec.redundancy // _MOST_T
        rows = [{"t": spec.t, **asdict(spec.distances)} for spec in family(point, name, stride)]
        if rows:
            columns = {key: [row[key] for row in rows] for key in rows[0]}
            sketches.append(
                {"construction": name, "constituent": constituent, "n": n, "k": k} | columns
            )
    return sketches


def family(point: Point, construction: str, stride: int = 1) -> list[CodeSpec]:
    """The construction at every t, from 0, that it allows on this point's page."""
    specs, own = [], point.storage.spec
    for t in range(0, own.redundancy + 1, stride):
        code = point.scenario.code.model_copy(update={"construction": construction, "t": t})
        try:
            specs.append(make_code_spec(point.scenario, code, own.pages)[0])
        except SettingError:
            continue
    return specs
