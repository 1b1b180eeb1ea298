"""Strategies looked up by name."""

from typing import Generic, TypeVar

from quasiframe.errors import InvalidInputError

T = TypeVar("T")


class Registry(Generic[T]):
    """A table of named strategies that refuses duplicates and lists what it knows."""

    def __init__(self, kind: str, entries: dict[str, T]) -> None:
        self._kind = kind
        self._entries = dict(entries)

    def add(self, name: str, entry: T, *, replace: bool = False) -> None:
        if name in self._entries and not replace:
            raise InvalidInputError(
                f"a {self._kind} named {name!r} is already registered; choose another name, or "
                "pass replace=True"
            )
        self._entries[name] = entry

    def names(self) -> list[str]:
        return sorted(self._entries)

    def __getitem__(self, name: str) -> T:
        if not isinstance(name, str) or name not in self._entries:
            known = ", ".join(map(repr, self.names()))
            raise InvalidInputError(f"unknown {self._kind} {name!r}; choose from {known}")
        return self._entries[name]
