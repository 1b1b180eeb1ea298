"""The engine's progress reports: shown as a bar, and kept for Ctrl-C and for pictures."""

import sys
from typing import Any, Self

import quasiframe as qf

_DELAY_SECONDS = 0.5
_MAX_KEPT = 2000
_KNOWN_SHARE = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
_UNKNOWN_SHARE = "{desc} {elapsed}{postfix}"


class Watcher:
    """A `progress` callback. `history` holds the estimates so far, thinned to a bounded number.

    `finished` holds the results that `qf.estimate_many` has reported.
    """

    def __init__(self, *, finished_only: bool = False) -> None:
        self._finished_only = finished_only
        self.finished: list[qf.Estimate] = []
        self.latest: qf.Estimate | None = None
        self.history: list[qf.Estimate] = []
        self._seen = 0
        self._stride = 1
        self._bar: Any = None

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            from tqdm import tqdm

            # Stages start again from 0, so the bar must not wait for a least step forward.
            self._bar = tqdm(
                total=1, delay=_DELAY_SECONDS, miniters=0, leave=False, dynamic_ncols=True
            )
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def __call__(self, progress: qf.Progress) -> None:
        if progress.estimate is not None and progress.estimate is not self.latest:
            if progress.stage.startswith("solved"):
                self.finished.append(progress.estimate)
            elif not self._finished_only:
                self._keep(progress.estimate)
        if (bar := self._bar) is not None:
            bar.bar_format = _UNKNOWN_SHARE if progress.fraction is None else _KNOWN_SHARE
            bar.set_description_str(progress.stage, refresh=False)
            if (latest := self.latest) is not None:
                figures = f"{latest.value:.4g} in [{latest.low:.4g}, {latest.high:.4g}]"
                bar.set_postfix_str(figures, refresh=False)
            bar.n = min(max(progress.fraction or 0, 0), 1)
            bar.update(0)

    def _keep(self, estimate: qf.Estimate) -> None:
        self.latest = estimate
        if self._seen % self._stride == 0:
            self.history.append(estimate)
        self._seen += 1
        if len(self.history) == _MAX_KEPT:
            del self.history[1::2]
            self._stride *= 2
