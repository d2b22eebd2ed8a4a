import re

import pytest
from helpers import ROOT

LEAVES = {"codes", "cells", "workloads"}
ALLOWED = {
    **{leaf: set() for leaf in LEAVES},
    "media": {"codes", "cells"},
    "device": LEAVES | {"media", "simpy"},
    "analysis": LEAVES | {"media", "device"},
    "scenario": LEAVES | {"media", "device", "yaml"},
    "study": LEAVES | {"media", "device", "analysis", "scenario", "simpy"},
    "report": {"yaml"},
}


@pytest.mark.parametrize("package", sorted(ALLOWED))
def test_imports_point_one_way(package):
    source = "".join(path.read_text("utf-8") for path in (ROOT / "flashsim" / package).glob("*.py"))
    imported = set(re.findall(r"^\s*(?:from|import) (?:flashsim\.)?(\w+)", source, re.MULTILINE))
    assert package in imported
    assert imported & {*ALLOWED, "simpy", "yaml", "cli", "terminal"} <= ALLOWED[package] | {package}
