"""The command line."""

from fogkit.cli.commands import main

__all__ = ["main"]
