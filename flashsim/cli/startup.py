"""The entry point of the `flashsim` program."""

import atexit
import gc
import io
import os
import shutil
import sys

from flashsim.cli.commands import app
from flashsim.support.errors import InputError
from flashsim.support.wrapping import WIDTH, wrapped


def main() -> None:
    """Run the command that the arguments name. Bad input ends with a message and exit code 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets UTF-8 whatever the system's code page, as JSON and YAML need.
            # A legacy console keeps its own, and has no δ.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    # typer takes the width of its help from this variable.
    os.environ.setdefault("TERMINAL_WIDTH", str(min(WIDTH, shutil.get_terminal_size().columns)))
    # Imports make many objects that live to the end, and looking through them is a fifth of a
    # short run. So collect garbage rarely, and not at all on the way out.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="flashsim")
    except InputError as error:
        print(wrapped(f"error: {error}"), file=sys.stderr)
        sys.exit(2)
