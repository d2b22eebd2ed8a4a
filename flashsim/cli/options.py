"""The arguments and options that several commands take, and what they stand for."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option
from typer.core import TyperGroup

if TYPE_CHECKING:
    from flashsim.scenario.schema import Scenario

File = Annotated[Path | None, Argument(help="A YAML file; by default the built-in scenario.")]
Sets = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a key; may be repeated.")
]
Out = Annotated[
    Path | None,
    Option("-o", "--out", metavar="DIR", help="Where to store; by default under results/."),
]
Json = Annotated[bool, Option("--json", help="Print the rows as JSON; store nothing unasked.")]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Processes; by default one a core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this dask.distributed cluster.")
]

_LONGEST_FOLDER_NAME = 60


class Commands(TyperGroup):
    """The program's commands, with the same help in each version of typer."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        for command in (self, *self.commands.values()):
            for parameter in command.get_params(ctx):
                if getattr(parameter, "is_flag", False):
                    parameter.metavar = ""  # some versions would show <bool>
        return super().parse_args(ctx, args or ["--help"])


def load(path: Path | None, sets: list[str] | None) -> "Scenario":
    """The scenario in a file, or the built-in one, with each `--set` laid over it."""
    from flashsim.scenario.loader import parse_assignments, read_scenario

    return read_scenario(path, parse_assignments(sets or []), "--set")


def default_folder(name: str, suffix: str = "") -> Path:
    """The folder under `results` for a scenario's name.

    Only letters, digits and dashes of the name reach the path, so it cannot lead elsewhere.

    >>> default_folder("../my chip", "-computed").as_posix()
    'results/my-chip-computed'
    """
    safe = re.sub(r"[^\w-]+", "-", name)[:_LONGEST_FOLDER_NAME].strip("-")
    return Path("results") / f"{safe or 'run'}{suffix}"
