"""The subcommand that redraws the paper's figures."""

from pathlib import Path
from typing import Any

import click

from quasiframe_cli import options
from quasiframe_cli.messages import engine_messages
from quasiframe_cli.watcher import Watcher


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@options.option(
    "--size",
    None,
    click.Choice(["small", "medium", "full"]),
    "Seconds of work, minutes, or all of the paper's circuits.  [default: medium]",
)
@options.option("--seed", "N", int, "Chooses the circuits and the samples.  [default: 0]")
def figures(folder: Path, **settings: Any) -> None:
    """Redraw the paper's Figures 2, 4 and 5 into FOLDER.

    Each has this engine's default beside the paper's method.

    \b
    Example:
      quasiframe figures figures --size small
    """
    from quasiframe.pictures.paper import draw_figures

    with engine_messages(), Watcher() as watcher:
        paths = draw_figures(folder, progress=watcher, **options.given(settings))
    click.echo("\n".join(map(str, paths)))
