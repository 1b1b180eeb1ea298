"""Frames that other packages offer through the entry point group `quasiframe.frames`."""

import functools
import sys
import warnings
from importlib import metadata
from typing import NamedTuple

from quasiframe.errors import InvalidInputError
from quasiframe.frames.frame import Frame

GROUP = "quasiframe.frames"


class Plugin(NamedTuple):
    """An entry point, `name = "module:object"`, and the package that declares it."""

    name: str
    target: str
    package: str

    def __str__(self) -> str:
        return f"the package {self.package} ({self.target})"


def installed(*, rescan: bool = False) -> tuple[Plugin, ...]:
    """The plugins on the import path. None of their code is imported."""
    if rescan:
        _scan.cache_clear()
    return _scan(tuple(sys.path))


@functools.lru_cache(maxsize=1)
def _scan(path: tuple[str, ...]) -> tuple[Plugin, ...]:
    # metadata.entry_points() would let one package's malformed file hide every other package.
    by_package: dict[str, list[Plugin]] = {}
    for distribution in metadata.distributions():
        try:
            if GROUP not in (distribution.read_text("entry_points.txt") or ""):
                continue
        except (OSError, ValueError):
            continue
        package = (distribution.metadata.get_all("Name") or ["without a name"])[0]
        try:
            points = distribution.entry_points.select(group=GROUP)
        except (TypeError, ValueError) as error:
            warnings.warn(
                f"the entry points of the package {package} are malformed ({error}), so its "
                "frames are left out; reinstall or remove it",
                stacklevel=2,
            )
            continue
        # Of two copies of a package, the first on the path is the one that Python imports.
        by_package.setdefault(package, [Plugin(p.name, p.value, package) for p in points])
    return tuple(plugin for plugins in by_package.values() for plugin in plugins)


@functools.cache
def load(plugin: Plugin) -> Frame:
    """Import the plugin's object: a Frame, or a subclass that takes no arguments."""
    place = f"the frame {plugin.name!r} of {plugin}"
    try:
        found = metadata.EntryPoint(plugin.name, plugin.target, GROUP).load()
        if isinstance(found, type) and issubclass(found, Frame):
            found = found()
    except Exception as error:
        raise InvalidInputError(
            f"{place} failed to load ({type(error).__name__}: {error}); "
            "repair or remove that package"
        ) from error
    if not isinstance(found, Frame):
        raise InvalidInputError(
            f"{place} is {found!r}; point the entry point at a Frame or a subclass of Frame"
        )
    return found
