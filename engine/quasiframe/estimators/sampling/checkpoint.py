"""A run kept in a file, so that it can go on after a crash with the same bits."""

import dataclasses
import os
import time
from typing import Any

from quasiframe import archive
from quasiframe.errors import InvalidInputError, StorageError
from quasiframe.estimators.sampling.bounds import Bounds
from quasiframe.estimators.sampling.chunks import Chunks, Stratum, Tally
from quasiframe.estimators.sampling.design import Goal
from quasiframe.estimators.sampling.run import Run
from quasiframe.planner.saving import plan_document, restored_plan

_LEAST_INTERVAL = 1.0
_INTERVAL_PER_WRITE = 20
"""A large plan is written less often, so that writing takes a twentieth of the time at most."""


class Checkpoint:
    """`subject` is a digest of what is being sampled, and `options` are the planner's, as text."""

    def __init__(self, path: archive.PathLike, subject: str, options: dict[str, str]) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise InvalidInputError(f"checkpoint is {path!r}; pass the path of a file")
        self.path, self.subject, self.options = path, subject, options
        self._due = 0.0
        self._saved: Tally | None = None

    def resume(self, goal: Goal, seed: int | None) -> Run | None:
        """The saved run, if there is a file. It must be the run that is being asked for."""
        if not os.path.exists(self.path):
            return None
        run, subject, options = archive.read(self.path, ("checkpoint",), _restored)
        if subject != self.subject:
            raise StorageError(
                f"{self.path} is a checkpoint of another circuit, query or plan; name another file"
            )
        saved = {**run.goal._asdict(), "seed": run.chunks.seed, **options}
        asked = {**goal._asdict(), "seed": run.chunks.seed if seed is None else seed}
        for name, value in (asked | self.options).items():
            if saved.get(name, value) != value:
                raise StorageError(
                    f"the checkpoint {self.path} has {name}={saved[name]}, not {value}; "
                    "resume with the options that began it, or name another file"
                )
        self._saved = run.tally
        return run

    def save_if_due(self, run: Run) -> None:
        if time.monotonic() >= self._due:
            self.save(run)

    def save(self, run: Run) -> None:
        start, tally, chunks = time.monotonic(), run.tally, run.chunks
        if tally != self._saved:
            state = {
                "subject": self.subject,
                "options": self.options,
                "goal": run.goal._asdict(),
                "seed": chunks.seed,
                "scale": chunks.scale,
                "chunk_size": chunks.size,
                "strata": [stratum._asdict() for stratum in chunks.strata],
                "mixture": chunks.mixture._asdict(),
                "bounds": dataclasses.asdict(run.bounds),
                "tally": tally._asdict(),
            }
            archive.write(self.path, "checkpoint", {"plan": plan_document(run.plan), "run": state})
        now, self._saved = time.monotonic(), tally
        self._due = now + max(_LEAST_INTERVAL, _INTERVAL_PER_WRITE * (now - start))


def _restored(document: dict[str, Any]) -> tuple[Run, str, dict[str, str]]:
    plan, state = restored_plan(document["plan"]), document["run"]
    chunks = Chunks(
        tuple(term.walk for term in plan.terms),
        state["scale"],
        state["chunk_size"],
        tuple(Stratum(**stratum) for stratum in state["strata"]),
        Stratum(**state["mixture"]),
        state["seed"],
    )
    bounds, tally = Bounds(**state["bounds"]), Tally(**state["tally"])
    run = Run(plan, Goal(**state["goal"]), chunks, bounds, tally)
    return run, state["subject"], state["options"]
