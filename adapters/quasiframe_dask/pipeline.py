"""One map: items go out in batches, a bounded number at a time, and come back in order."""

import concurrent.futures
import contextlib
import itertools
import math
import time
import uuid
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from quasiframe_dask.tasks import Batch, Done, Parcel, packed, run_batch
from quasiframe_dask.watch import Watch

LEAST_TASK_SECONDS = 0.2
TASK_SECONDS_PER_THREAD = 0.01
"""Tasks lengthen as the cluster grows, so that the scheduler sees about 100 of them a second."""

UNFINISHED_PER_THREAD = 3
HELD_PER_THREAD = 12
"""Finished tasks may pile up to here behind a slow one, so that it leaves no thread idle."""

_OVERRUN = 3
_MAX_GROWTH = 16
_MAX_BATCH = 10_000
_MESSAGE_BYTES = 4 << 20
"""Well under the size at which Dask warns of a large graph."""

_POLL_SECONDS = 0.05


class _Task(NamedTuple):
    future: Any
    items: Sequence[bytes]


class Pipeline:
    """`tasks` are in the order of their items."""

    def __init__(self, client: Any, watch: Watch, items: Iterable[object]) -> None:
        self.client, self.watch = client, watch
        # Each item is packed as it is drawn, since a generator may go on to change it.
        self.waiting = map(packed, items)
        self.tasks: deque[_Task] = deque()
        self.parcel: Any = None
        self.size = self.threads = 1
        self._name = uuid.uuid4().hex
        self._numbers = itertools.count()
        self._known: set[str] = set()
        self._visits: deque[str] = deque()

    @property
    def task_seconds(self) -> float:
        return max(LEAST_TASK_SECONDS, TASK_SECONDS_PER_THREAD * self.threads)

    def share(self, function: object, shared: object) -> None:
        """Make the parcel a task's result: scattered data would die with its last holder."""
        data = packed((function, shared))
        pieces = [
            self.client.submit(bytes, data[at : at + _MESSAGE_BYTES], key=self._key("piece"))
            for at in range(0, len(data), _MESSAGE_BYTES)
        ]
        self.parcel = self.client.submit(Parcel, *pieces, key=self._key("parcel"))

    def results(self, deadline: float) -> Iterator[Any]:
        """Every result, or those that arrive by `deadline`."""
        while not self.watch.update():
            if not _arrives(self.watch.census) and time.monotonic() >= deadline:
                return
        self._count_threads()
        self._fill(0)
        while self.tasks:
            ready = list(itertools.takewhile(_is_finished, self.tasks)) or [self.tasks[0]]
            gathering = self.watch.ask(self.client.gather, [task.future for task in ready])
            while not _arrives(gathering):
                if time.monotonic() >= deadline:
                    return
                self._fill(sum(map(_is_finished, self.tasks)))
            for task, done in zip(ready, gathering.result(), strict=True):
                # What an earlier batch left undone comes first.
                if self.tasks[0] is not task:
                    break
                self._retire(done)
                self._fill(0)
                yield from done.results

    def cancel(self) -> None:
        """Let go of every task, which the scheduler then drops."""
        futures = [task.future for task in self.tasks] + [self.parcel] * (self.parcel is not None)
        self.tasks.clear()
        for future in futures:
            # The client's loop may be closed already.
            with contextlib.suppress(RuntimeError):
                future.release()

    def _retire(self, done: Done) -> None:
        """Take the first task off, learn from its time, and share out what it left undone."""
        task, count = self.tasks.popleft(), len(done.results)
        task.future.release()
        fitting = self.task_seconds * count / max(done.seconds, 1e-9)
        self.size = max(1, int(min(fitting, _MAX_GROWTH * count, _MAX_BATCH)))
        rest = task.items[count:]
        step = max(self.size, math.ceil(len(rest) / self.threads))
        again = [self._submit(rest[at : at + step], 1) for at in range(0, len(rest), step)]
        self.tasks.extendleft(reversed(again))

    def _fill(self, finished: int) -> None:
        if self.watch.update():
            self._count_threads()
        most = min(UNFINISHED_PER_THREAD * self.threads + finished, HELD_PER_THREAD * self.threads)
        while len(self.tasks) < most and (items := self._next_items()):
            self.tasks.append(self._submit(items, 0))

    def _next_items(self) -> list[bytes]:
        items, length = [], 0
        for item in itertools.islice(self.waiting, self.size):
            items.append(item)
            length += len(item)
            if length >= _MESSAGE_BYTES:
                break
        return items

    def _count_threads(self) -> None:
        # The scheduler keeps a small group of tasks where their input is, so a new worker is sent
        # its first ones by name. The parcel follows them.
        threads = self.watch.threads
        new = {worker: count for worker, count in threads.items() if worker not in self._known}
        for turn in range(2 * max(new.values(), default=0)):
            self._visits.extend(worker for worker, count in new.items() if turn < 2 * count)
        self._known = set(threads)
        self.threads = max(1, sum(threads.values()))

    def _submit(self, items: Sequence[bytes], priority: int) -> _Task:
        workers = [self._visits.popleft()] if self._visits else None
        future = self.client.submit(
            run_batch,
            self.parcel,
            Batch(items, _OVERRUN * self.task_seconds),
            key=self._key("batch"),
            priority=priority,
            workers=workers,
            allow_other_workers=workers is not None,
            # Within this window Dask may run later tasks first, and results are read in order.
            fifo_timeout=0,
        )
        return _Task(future, items)

    def _key(self, kind: str) -> tuple[str, int]:
        return f"quasiframe_{kind}-{self._name}", next(self._numbers)


def _is_finished(task: _Task) -> bool:
    return bool(task.future.status == "finished")


def _arrives(answer: concurrent.futures.Future[Any] | None) -> bool:
    """Wait briefly, so that deadlines are kept and Ctrl-C is heard on every platform."""
    if answer is None:
        return False
    with contextlib.suppress(TimeoutError):
        answer.exception(_POLL_SECONDS)
    return answer.done()
