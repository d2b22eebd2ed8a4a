"""The command line."""

from flashsim.cli.commands import app, main

__all__ = ["app", "main"]
