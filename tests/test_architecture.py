import ast
import re
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

# What each package may import, beside `support`.
ALLOWED = {
    "support": set(),
    "results": {"media"},
    "cells": set(),
    "workloads": set(),
    "media": {"cells"},
    "codes": {"cells", "media"},
    "device": {"cells", "workloads", "media", "simpy"},
    "analysis": {"cells", "media"},
    "scenario": {"results", "cells", "workloads", "media", "codes", "device", "yaml"},
    "study": {
        *("results", "cells", "workloads", "media", "codes", "device", "analysis", "scenario"),
        "simpy",
    },
    "choice": {"results", "media"},
    "search": {
        *("results", "cells", "workloads", "media", "codes", "device", "analysis", "scenario"),
        *("study", "choice"),
    },
    "handover": {"results", "cells", "media", "codes", "scenario"},
    "report": {"results", "media", "codes", "choice", "yaml"},
    "fitting": {"cells", "report", "yaml"},
    "cli": {
        "handover",
        "results",
        "codes",
        "scenario",
        "study",
        "search",
        "report",
        "fitting",
        "yaml",
    },
}
SOURCE = ROOT / "flashsim"
FAMILIES = [path.parent.name for path in SOURCE.glob("codes/*/family.py")]


def imports(folder):
    source = "".join(path.read_text("utf-8") for path in folder.rglob("*.py"))
    return set(re.findall(r"^\s*(?:from|import) (?:flashsim\.)?([\w.]+)", source, re.MULTILINE))


def test_every_package_has_a_rule():
    assert {path.parent.name for path in SOURCE.glob("*/__init__.py")} == set(ALLOWED)


@pytest.mark.parametrize("package", sorted(ALLOWED))
def test_imports_point_one_way(package):
    imported = {name.partition(".")[0] for name in imports(SOURCE / package)}
    assert imported & set(ALLOWED)
    assert imported & {*ALLOWED, "simpy", "yaml"} <= ALLOWED[package] | {package, "support"}


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported_names(path):
    """All that a file imports, inside functions and under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_modules_import_each_other_in_a_cycle():
    paths = {module_name(path): path for path in SOURCE.rglob("*.py")}
    graph = {name: set(imported_names(path)) & set(paths) - {name} for name, path in paths.items()}
    assert "flashsim.media.ladder" in graph["flashsim.media.context"]
    TopologicalSorter(graph).prepare()  # raises CycleError, which lists the cycle


@pytest.mark.parametrize("name", ["schema", "settings", "sweep", "values", "yaml_text"])
def test_reading_a_scenario_is_apart_from_building_it(name):
    building = ("flashsim.scenario.building", "flashsim.cells", "flashsim.media", "flashsim.device")
    imported = imported_names(SOURCE / "scenario" / f"{name}.py")
    assert not [module for module in imported if module.startswith(building)]


@pytest.mark.parametrize("family", FAMILIES)
def test_nothing_outside_a_family_reaches_into_it(family):
    others = [*(set(ALLOWED) - {"codes"}), *(f"codes/{name}" for name in set(FAMILIES) - {family})]
    for folder in others:
        assert not [name for name in imports(SOURCE / folder) if name.startswith(f"codes.{family}")]


def test_no_test_takes_a_tiny_rate_for_zero():
    """Use `helpers.close`, or give `approx` an absolute tolerance on purpose."""
    for path in (ROOT / "tests").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("approx"):
                assert "abs" in [word.arg for word in node.keywords], (path.name, node.lineno)


def test_the_device_uses_nothing_private_of_simpy():
    import simpy

    env = simpy.Environment()
    parts = env, env.event(), env.timeout(0), simpy.Container(env)
    private = {name for part in parts for name in dir(part) if re.match("_[a-z]", name)}
    assert {"_now", "_queue", "_ok"} <= private
    for path in (SOURCE / "device").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
                assert node.attr not in private, (path.name, node.lineno)
            if isinstance(node, ast.ClassDef):
                assert not [base for base in node.bases if "simpy" in ast.unparse(base)], node.name
