"""Which family each constituent belongs to. A new family is a folder and a line here."""

from importlib import import_module
from typing import cast

from flashsim.codes.family import Family, one_of

_FOLDERS = {"rs": "algebraic", "bch": "algebraic", "ldpc": "ldpc"}
CONSTITUENTS = tuple(_FOLDERS)


def family_of(constituent: str) -> Family:
    folder = _FOLDERS[one_of("constituent", constituent, CONSTITUENTS)]
    return cast(Family, import_module(f"flashsim.codes.{folder}.family"))
