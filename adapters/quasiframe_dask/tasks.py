"""What is sent to the workers, and what runs there."""

import pickle
import threading
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from quasiframe import InvalidInputError


def packed(value: object) -> bytes:
    """A snapshot, which may hold frames that were defined in a script or a notebook."""
    import cloudpickle  # type: ignore[import-untyped, unused-ignore]

    try:
        return bytes(cloudpickle.dumps(value))
    except (pickle.PicklingError, TypeError) as error:
        raise InvalidInputError(
            f"the work cannot be sent to the cluster ({error}); "
            "use frames, optimizers and wire labels that can be pickled"
        ) from None


class Parcel:
    """The function and its shared object. They travel as bytes, and a worker opens them once."""

    def __init__(self, *pieces: bytes) -> None:
        self._data = b"".join(pieces)
        self._lock = threading.Lock()
        self._content: tuple[Any, Any] | None = None

    def __reduce__(self) -> tuple[type["Parcel"], tuple[bytes]]:
        return Parcel, (self._data,)

    def __sizeof__(self) -> int:
        return len(self._data)

    def opened(self) -> tuple[Any, Any]:
        with self._lock:
            if self._content is None:
                self._content = pickle.loads(self._data)
            return self._content


class Done(NamedTuple):
    """The results of a batch's first items, and how long they took."""

    results: list[Any]
    seconds: float


class Batch:
    """Packed items. Unlike a list, it is not searched by Dask for other tasks."""

    def __init__(self, items: Sequence[bytes], most_seconds: float) -> None:
        self.items, self.most_seconds = items, most_seconds


def run_batch(parcel: Parcel, batch: Batch) -> Done:
    """Stop after `most_seconds`: Dask can neither cancel a running task nor share it out."""
    function, shared = parcel.opened()
    start = time.perf_counter()
    results = []
    for item in batch.items:
        results.append(function(shared, pickle.loads(item)))
        if time.perf_counter() - start > batch.most_seconds:
            break
    return Done(results, time.perf_counter() - start)
