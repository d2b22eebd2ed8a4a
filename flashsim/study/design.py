"""The search for the construction and the t that tolerate the most raw errors."""

from contextlib import suppress
from dataclasses import replace

from flashsim.analysis.rates import Rates
from flashsim.codes.families import family_of
from flashsim.results.rows import SEPARATOR, Results, Row
from flashsim.scenario.point import Point, make_point
from flashsim.scenario.schema import Scenario
from flashsim.scenario.sweep import points
from flashsim.scenario.workload_settings import open_workload
from flashsim.study.rows.computed import no_formula, read_mix
from flashsim.support.errors import InputError, SettingError


def design(scenario: Scenario, *, uber: float | None = None, max_fallback: float = 0.01) -> Results:
    """Rank `page`, and `c1` and `c2` at every t, by the RBER that they tolerate; best first.

    A code is left out if, at that RBER, its fallback rate passes `max_fallback`. The computed
    rates of a row are those at its tolerable RBER. `uber` is by default the scenario's target.
    A sweep over other keys gives one ranking after another.
    """
    if uber is not None and not 1e-60 <= uber <= 0.1:
        raise InputError(f"the UBER target is {uber}; use 1e-60 to 0.1, such as 1e-15")
    if not 0 <= max_fallback <= 1:
        raise InputError(f"the cap on the fallback rate is {max_fallback}; use 0 to 1")
    results = Results(name=scenario.name)
    for point in points(scenario, {"code.construction": "page"}):
        if reason := no_formula(Rates(point.storage), open_workload(point.scenario, point.layout)):
            raise InputError(f"{scenario._origin.source}: {reason}; design for plain reads")
        target = uber or point.scenario.target_uber
        ranking = _rank(point, target, max_fallback)
        if not ranking:
            raise InputError(f"no code has a UBER of {target:g} at any RBER; try another target")
        ranking[0]["notes"] = _rival(point, ranking[0], target, max_fallback)
        results += ranking
    return results


def _rank(baseline: Point, target: float, cap: float) -> list[Row]:
    others = []
    for changes in family_of(baseline.scenario.code.constituent).even_choices(baseline.spec):
        with suppress(SettingError):
            others.append(_with_code(baseline, **changes))
    plain, *rest = (_at_its_limit(point, target) for point in [baseline, *others])
    rows = [row for row in [plain, *rest] if row and row["predicted_fallback_rate"] <= cap]
    rows.sort(key=lambda row: -row["tolerable_rber"])
    for rank, row in enumerate(rows, 1):
        row |= {"rank": rank, "gain": plain and row["tolerable_rber"] / plain["tolerable_rber"]}
    return rows


def _at_its_limit(point: Point, target: float) -> Row | None:
    rates = Rates(point.storage)
    rber = rates.tolerable_rber(target)
    if rber is None:
        return None
    cells = replace(point.storage.cells, rber=rber)
    size = point.scenario.workload.request_bytes or point.layout.page_bytes
    row = {
        "name": point.scenario.name,
        **point.columns,
        "rank": None,
        "target_uber": target,
        "tolerable_rber": rber,
        "gain": None,
        "predicted_rber": rber,
        "predicted_fallback_rate": rates.climb(cells, read_mix(point, size)).fallback,
        "predicted_uber": rates.uber(cells),
    }
    warnings = SEPARATOR.join(rates.failures.warnings(cells, row["predicted_uber"], counted=False))
    return row | {"warnings": warnings, "notes": ""}


def _rival(point: Point, best: Row, target: float, cap: float) -> str:
    """A word on the other constituent, if it does better in the same spare bytes."""
    other = "bch" if point.scenario.code.constituent == "rs" else "rs"
    if point.scenario.code.n is not None:
        return ""  # n and k would count something else there
    try:
        rival = _rank(_with_code(point, constituent=other), target, cap)
    except SettingError:
        return ""
    if not rival or rival[0]["tolerable_rber"] <= best["tolerable_rber"]:
        return ""
    return (
        f"code.constituent={other} does better: {rival[0]['code.construction']} with "
        f"t = {rival[0]['code.t']} tolerates an RBER of {rival[0]['tolerable_rber']:.3e}"
    )


def _with_code(point: Point, **settings: str | int) -> Point:
    code = point.scenario.code.model_copy(update=settings)
    columns = point.columns | {f"code.{key}": value for key, value in settings.items()}
    return make_point(point.scenario.model_copy(update={"code": code}), columns)
