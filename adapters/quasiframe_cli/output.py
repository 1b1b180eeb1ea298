"""What the command prints and draws."""

import dataclasses
import json
import math
import sys
from pathlib import Path

import click

import quasiframe as qf


def show_estimate(estimate: qf.Estimate, title: str | None, as_json: bool) -> None:
    if as_json:
        show_json(dataclasses.asdict(estimate), title)
    else:
        click.echo(f"{title} = {estimate}" if title else str(estimate))


def show_json(fields: object, title: str | None) -> None:
    """The object alone goes to stdout, so the query as it was read goes to stderr."""
    if title:
        click.echo(title, err=True)
    click.echo(strict_json(fields))


def strict_json(value: object) -> str:
    """JSON that any parser accepts, with null for what is infinite or not a number.

    >>> strict_json({"raw": [math.nan, -math.inf, 0.5]})
    '{"raw": [null, null, 0.5]}'
    """
    # A sample count can have more digits than Python is willing to print.
    usual = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        return json.dumps(_finite(value), allow_nan=False)
    finally:
        sys.set_int_max_str_digits(usual)


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def draw_estimates(estimates: list[qf.Estimate], path: Path) -> None:
    from quasiframe.pictures import plot_convergence

    plot_convergence(estimates).savefig(path)


def draw_plan(plan: "qf.Plan", blocks: Path | None, history: Path | None) -> None:
    if blocks or history:
        from quasiframe.pictures import plot_blocks, plot_history

        if blocks:
            plot_blocks(plan).savefig(blocks)
        if history:
            plot_history(plan).savefig(history)
