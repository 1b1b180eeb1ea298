"""Errors and warnings as single lines that speak of flags."""

import contextlib
import re
import warnings
from collections.abc import Iterator

import click

import quasiframe as qf

INTERRUPTED = 130

_COMPOUND = "max_seconds|max_memory|max_terms|merge_width|light_cone|relative_epsilon"
_PLAIN = "epsilon|delta|seed|method|threads|cutoff|frame|direction|merger|optimizer|samples"
# Neighboring dots and slashes mark a file's name, which is left as it is.
_START, _END = r"(?<![-\w./\\])", r"(?![-\w/\\]|\.\w)"
_SETTING = re.compile(rf"""{_START}({_COMPOUND}|{_PLAIN})=(["']?)([-+\w]+(?:\.[-+\w]+)?)\2""")
_MENTION = re.compile(
    rf"{_START}(?:{_COMPOUND}|epsilon|cutoff){_END}|^(?:{_PLAIN})(?= is )"
    rf"|(?<=raise |lower )(?:{_PLAIN}){_END}"
)
_LISTED = re.compile(
    rf"{_START}(?:{_PLAIN})(?=(?:,| or) --)|--[-\w]+(?:,| or) (?:{_PLAIN}){_END}(?! \w)"
)
_PYTHON_REMEDY = "circuit.without_final_measurements(), or the command's "


def with_flags(message: str) -> str:
    """The engine's message, with its keyword arguments spelled as the command spells them.

    >>> with_flags("max_seconds=0.5 passed; raise max_seconds, or use optimizer=None.")
    '--max-seconds 0.5 passed; raise --max-seconds, or use --optimizer none.'
    """

    def flag(name: str) -> str:
        return "--" + name.replace("_", "-")

    def setting(found: re.Match[str]) -> str:
        name, _, value = found.groups()
        if value in ("True", "False"):
            return flag(name if value == "True" else f"no_{name}")
        return f"{flag(name)} {'none' if value == 'None' else value}"

    message = message.replace(_PYTHON_REMEDY, "")
    message = re.sub(r"^problem ([0-9]+):", lambda found: f"query {int(found[1]) + 1}:", message)
    message = _MENTION.sub(lambda found: flag(found[0]), _SETTING.sub(setting, message))
    # A plain word such as "frame" is known to be an option when it is listed with one.
    return _LISTED.sub(lambda found: re.sub(r"\w+$", r"--\g<0>", found[0]), message)


def with_subcommands(report: str) -> str:
    """A report, with its advice spelled as the command spells it."""
    return re.sub(
        r"compare_frames(.*)", lambda found: f"`quasiframe compare`{with_flags(found[1])}", report
    )


@contextlib.contextmanager
def engine_messages() -> Iterator[None]:
    """Spell the options in the engine's errors as flags."""
    try:
        yield
    except qf.QuasiframeError as error:
        raise click.ClickException(_line(with_flags(str(error)))) from None


@contextlib.contextmanager
def reported() -> Iterator[None]:
    """End in one message and an exit status, and show the warnings last."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", qf.NotConvergedWarning)
        warnings.simplefilter("always", qf.InputWarning)
        try:
            yield
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            raise click.exceptions.Exit(INTERRUPTED) from None
        except BrokenPipeError:
            # The reader has left, as `head` does; click ends quietly.
            raise
        except (qf.QuasiframeError, OSError) as error:
            raise click.ClickException(_line(str(error))) from None
        except MemoryError:
            raise click.ClickException("the machine is out of memory; lower --max-memory") from None
        finally:
            for text in dict.fromkeys(str(warning.message) for warning in caught):
                click.echo(f"Warning: {_line(with_flags(text))}", err=True)


def _line(message: str) -> str:
    return " ".join(line.strip() for line in message.splitlines())
