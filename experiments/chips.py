"""Each built-in chip's best codes, and the best for both the real year and the bake."""

from typing import Any

import publish

import flashsim
from flashsim.report.names import share

Row = dict[str, Any]
CHIPS = {
    "cai2017": "2-3-2",
    "li2021-year": "2-3-2",
    "li2021-baked": "2-3-2",
    "li2020-qlc": "1-2-4-8",
}
CONSTITUENTS = ("rs", "bch", "ldpc")


def scenario(constituent: str, construction: str, settings: Row) -> flashsim.Scenario:
    code = {"constituent": constituent, "construction": construction}
    return flashsim.load_scenario(overrides={"code": code} | settings)


def best(ranking: list[Row], *constructions: str) -> str:
    row = next((row for row in ranking if row["code.construction"] in constructions), None)
    if not row:
        return ""
    lending = publish.code(row).partition(", ")[2]
    name = f"`{row['code.construction']}` " * (len(constructions) > 1)
    falls_back = f" ({share(row['predicted_fallback_rate'])})<br>{name}{lending}" * bool(lending)
    return f"{row['tolerable_rber'] * 1e3:.2f}{falls_back}"


def line(label: str, constituent: str, settings: Row) -> list[str]:
    ranking = flashsim.design(scenario(constituent, "page", settings), uneven=True, worst_case=True)
    joint = flashsim.analyze(scenario(constituent, "wordline", settings))
    return [
        label,
        constituent.upper(),
        best(ranking, "page"),
        best(ranking, "c1", "c2"),
        best(ranking, "uneven"),
        f"{min(row['tolerable_rber'] for row in joint) * 1e3:.2f}",
    ]


dies = {f"`{chip}`": {"cells.model": chip, "die.gray": gray} for chip, gray in CHIPS.items()}
dies["year and bake"] = {"sweep.cells.model": ["li2021-year", "li2021-baked"]}
publish.table(
    "chips",
    ["chip", "constituent", "`page`", "the best of `c1` and `c2`", "`uneven`", "`wordline`"],
    [line(label, one, settings) for label, settings in dies.items() for one in CONSTITUENTS],
)
