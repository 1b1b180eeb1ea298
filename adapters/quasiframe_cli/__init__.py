"""The `quasiframe` command."""

from quasiframe_cli.command import main

__all__ = ["main"]
