"""From a scenario's `cells` section to a cell model."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from flashsim.cells.gray import NAMED, Gray, make_gray
from flashsim.cells.model import Cells, Voltages
from flashsim.cells.models import (
    EvenCells,
    Kim2019Cells,
    LevelTableCells,
    RberTableCells,
    UniformCells,
    acceleration,
)
from flashsim.cells.population import Spread
from flashsim.cells.tables.reading import CAI2017, CHIPS, read_table
from flashsim.cells.tables.table import CellTable
from flashsim.cells.tolerance import at_default_rber
from flashsim.scenario.schema import CellSettings, Scenario
from flashsim.support import limits
from flashsim.support.errors import InputError, SettingError, excerpt, suggest

_SYNTHETIC: dict[str, type[UniformCells | EvenCells]] = {"uniform": UniformCells, "even": EvenCells}
MODELS = (*CHIPS, "kim2019", *_SYNTHETIC)
_CAI2017_CYCLES = 2000.0  # the wear at which that chip was measured


def make_cells(scenario: Scenario) -> Cells:
    """The scenario's cells, checked. A setting that does not fit raises `SettingError`."""
    given = scenario.cells
    gray = make_gray(scenario.die.gray)
    layers = scenario.die.wordlines_per_block if given.layer_ratio > 1 else 1
    if layers > limits.LAYERS:
        raise SettingError(
            "die.wordlines_per_block", f"with a layer_ratio, use at most {limits.LAYERS:,}"
        )
    common = {
        "gray": gray,
        "days": given.retention_days * ageing(given),
        "spread": Spread(given.wordline_spread, given.page_spread, given.spread_cutoff),
        "voltages": _voltages(given, len(gray.labels)),
        "layers": layers,
        "layer_ratio": given.layer_ratio,
    }
    if given.model.lower() in _SYNTHETIC:
        cells = _synthetic(given, common)
    else:
        cells = _from_table(given, _table_path(scenario), common)
    if given.rber is not None:
        cells = at_default_rber(cells, given.rber)
    _check_rber_is_reachable(cells)
    return cells


def ageing(given: CellSettings) -> float:
    """How many of the model's days one day in storage is worth."""
    if given.temperature_c is None:
        return 1.0
    return acceleration(given.temperature_c, given.reference_temperature_c, given.activation_ev)


def table_file(scenario: Scenario) -> Path | None:
    """The user's own cell table, if the scenario names one."""
    if scenario.cells.model.lower() in MODELS:
        return None
    return scenario._origin.folder / scenario.cells.model


def own_gray_map(scenario: Scenario, model: str) -> str | None:
    """The Gray map that a chip's file states. A fault in the file shows when its cells are made."""
    if model.lower() in MODELS and model.lower() not in CHIPS:
        return None
    with suppress(InputError, OSError, ValueError):
        return read_table(CHIPS.get(model.lower()) or scenario._origin.folder / model).gray
    return None


def _synthetic(given: CellSettings, common: dict[str, Any]) -> Cells:
    name = given.model.lower()
    model = _SYNTHETIC[name]
    if given.rber is None:
        raise SettingError("cells.rber", f"the model {name} needs it; give one such as 2e-3")
    is_given = {
        "cells.pe_cycles": given.pe_cycles is not None,
        "cells.reads": given.reads is not None,
        "cells.temperature_c": given.temperature_c is not None,
        "cells.read_voltages": not model.has_voltages and not isinstance(given.read_voltages, str),
    }
    for key in is_given:
        if is_given[key]:
            raise SettingError(key, f"it has no effect on the model {name}; leave it out")
    return model(**common)


def _table_path(scenario: Scenario) -> Path:
    model = scenario.cells.model
    path = table_file(scenario) or CHIPS.get(model.lower(), CAI2017)
    if not os.path.isfile(path):  # noqa: PTH113 (Path's would raise for an overlong name)
        raise SettingError(
            "cells.model",
            f"{excerpt(model)} is no model, and {path} no file; {suggest(model, MODELS)}",
        )
    return path


def _from_table(given: CellSettings, path: Path, common: dict[str, Any]) -> Cells:
    table = read_table(path)
    cycles = given.pe_cycles
    if table.holds_rbers:
        _check_rber_table(given, table, common["gray"])
    else:
        _check_level_table(given, table, common["gray"].labels)
    if given.model.lower() == "kim2019":
        if given.rber is not None:
            raise SettingError("cells.rber", "kim2019 sets the RBER itself; drop one of the two")
        table.ages(None, given.reads)  # refuses reads, which the table does not have
        wear = _CAI2017_CYCLES if cycles is None else cycles
        return Kim2019Cells(table=table, wear=wear, **common)
    if path == CAI2017 and cycles == _CAI2017_CYCLES:
        cycles = None
    _check_age(given, table, cycles)
    cells: Cells
    if table.holds_rbers:
        cells = RberTableCells(table=table, cycles=cycles, reads=given.reads, **common)
        cells = replace(cells, layers=max(table.shape[0], cells.layers))
    else:
        cells = LevelTableCells(table=table, cycles=cycles, reads=given.reads, **common)
    return cells if table.aged else cells.at_age(0.0)


def _check_level_table(given: CellSettings, table: CellTable, labels: Sequence[int]) -> None:
    if table.shape[1] != len(labels):
        raise SettingError(
            "die.gray",
            f"the map has {len(labels)} levels and {given.model} has {table.shape[1]}; "
            "use the model even, or a table with as many",
        )


def _check_rber_table(given: CellSettings, table: CellTable, gray: Gray) -> None:
    wordlines, pages = table.shape
    if pages not in (1, gray.pages):
        maps = " or ".join(name for name, patterns in NAMED.items() if len(patterns) == pages)
        raise SettingError(
            "die.gray", f"the map has {gray.pages} pages and {given.model} has {pages}; use {maps}"
        )
    if given.read_voltages != "optimal":
        raise SettingError(
            "cells.read_voltages",
            f"{given.model} gives the first read's RBERs already; leave it out",
        )
    if wordlines > 1 and given.layer_ratio > 1:
        raise SettingError(
            "cells.layer_ratio", f"{given.model} has its own wordlines; leave it out"
        )


def _check_age(given: CellSettings, table: CellTable, cycles: float | None) -> None:
    youngest, oldest = table.ages(cycles, given.reads)
    factor = ageing(given)
    if not table.aged and given.temperature_c is not None:
        raise SettingError("cells.temperature_c", f"{given.model} has no ages; leave it out")
    if table.aged and not youngest <= given.retention_days * factor <= oldest:
        warm = "" if given.temperature_c is None else f" at {given.temperature_c:g} °C"
        raise SettingError(
            "cells.retention_days",
            f"{given.retention_days:g} days lie outside {given.model}; "
            f"use {youngest / factor:.4g} to {oldest / factor:.4g}{warm}",
        )


@lru_cache(maxsize=64)
def _check_rber_is_reachable(cells: Cells) -> None:
    """Where the user set no `cells.rber`, the error blames the key that led to the RBER."""
    try:
        cells.transitions()
        cells.fresh().transitions()
    except SettingError as error:
        if error.key != "cells.rber" or cells.rber is not None:
            raise
        cause = "cells.layer_ratio" if cells.layer_ratio > 1 else cells.rber_key
        raise SettingError(cause, error.problem) from None


def _voltages(given: CellSettings, levels: int) -> Voltages:
    voltages = given.read_voltages
    if isinstance(voltages, str):
        return voltages
    if len(voltages) != levels - 1 or any(low >= high for low, high in pairwise(voltages)):
        raise SettingError("cells.read_voltages", f"give {levels - 1} voltages in rising order")
    return voltages
