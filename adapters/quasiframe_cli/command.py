"""The command, which gathers the subcommands."""

import importlib.metadata
import io
import sys
from typing import Any

import click

import quasiframe as qf
from quasiframe_cli import answers, costs
from quasiframe_cli.figures import figures
from quasiframe_cli.messages import reported


class _Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        # A stream in a legacy code page may lack ± or ε, which is no reason to lose a result.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with reported():
            return super().invoke(ctx)


def _version() -> str:
    try:
        return importlib.metadata.version("quasiframe")
    except importlib.metadata.PackageNotFoundError:
        return "unknown, since it is not installed"


@click.group(
    "quasiframe",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(_version(), prog_name="quasiframe")
def main() -> None:
    """Outcome probabilities of wide, noisy quantum circuits, with proved error bars.

    \b
    Estimate a probability in a shipped circuit of 100 noisy qubits:
      quasiframe estimate example:noisy-brickwork --outcome '49=0,50=0'
    Add noise to an OpenQASM program, and ask how often its register c holds 5:
      quasiframe estimate adder.qasm --noise depolarize:0.01 --outcome 'c=5'
    See what sampling a Cirq circuit would cost:
      quasiframe plan circuit.json --observable 'X(q(0))*Z(q(1))'
    """


@main.command()
def frames() -> None:
    """List the names that --frame takes."""
    click.echo("\n".join(qf.frame_names()))


main.add_command(answers.estimate)
main.add_command(answers.distribution)
main.add_command(answers.sample)
main.add_command(costs.plan)
main.add_command(costs.compare)
main.add_command(figures)
