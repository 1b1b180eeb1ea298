"""What the command prints and draws."""

import dataclasses
import importlib
import json
import math
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol

import click

import quasiframe as qf
from quasiframe.result import format_interval
from quasiframe.runtime.budget import format_count, format_seconds
from quasiframe_cli.messages import with_subcommands


class Report(Protocol):
    def summary(self) -> Mapping[str, object]: ...


def show_estimate(estimate: qf.Estimate, title: str | None, as_json: bool, attempts: bool) -> None:
    if as_json:
        listed = {"attempts": [each._asdict() for each in estimate.attempts]} if attempts else {}
        show_json(_fields(estimate) | listed, title)
        return
    click.echo(f"{title} = {estimate}" if title else str(estimate))
    if attempts:
        click.echo(_attempts_table(estimate.attempts))


def show_estimates(estimates: Sequence[qf.Estimate], titles: Sequence[str], as_json: bool) -> None:
    """The estimates of the first queries, or of all."""
    pairs = list(zip(estimates, titles, strict=False))
    if as_json and len(titles) > 1:
        show_json({"results": [{"query": title} | _fields(each) for each, title in pairs]}, None)
    else:
        for estimate, title in pairs:
            show_estimate(estimate, title, as_json, attempts=False)


def show_distribution(result: qf.Distribution, given: str | None, as_json: bool) -> None:
    axes = list(map(str, result.axes))
    title = f"P({', '.join(axes)}{f' | {given}' if given else ''})"
    if as_json:
        arrays = {name: getattr(result, name).tolist() for name in ("value", "low", "high")}
        show_json(_fields(result) | arrays | {"axes": axes}, title)
    else:
        click.echo(str(result).replace(f"P({', '.join(axes)})", title, 1))


def show_report(report: Report, title: str, as_json: bool) -> None:
    if as_json:
        show_json(report.summary(), title)
    else:
        click.echo(f"{title}\n{with_subcommands(str(report))}")


def _fields(result: qf.Estimate | qf.Distribution) -> dict[str, object]:
    return {
        each.name: getattr(result, each.name) for each in dataclasses.fields(result) if each.repr
    }


def _attempts_table(attempts: Sequence[qf.Attempt]) -> str:
    if not attempts:
        return "No method finished an attempt."
    rows = [("method", "effort", "value in [proved interval]", "guessed error", "time")]
    rows += [
        (
            each.method,
            format_count(each.effort),
            format_interval(each.value, each.low, each.high),
            f"{each.error_guess:.2g}",
            format_seconds(each.seconds),
        )
        for each in attempts
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(["Attempts, of which only the intervals are proved:", *lines])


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


def draw(plot: str, subject: object, path: Path | None) -> None:
    """Save a plot of `quasiframe.pictures`, which is slow to import, if one was asked for."""
    if path:
        getattr(importlib.import_module("quasiframe.pictures"), plot)(subject).savefig(path)
