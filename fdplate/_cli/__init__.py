"""The ``fdplate`` command."""

from fdplate._cli.commands import main

__all__ = ["main"]
