"""A run kept in a file, so that it can go on after a crash with the same bits."""

import dataclasses
import os
import re
import time
from typing import Any

from quasiframe.errors import StorageError
from quasiframe.methods.sampling.bounds import Bounds
from quasiframe.methods.sampling.chunks import Chunks, Stratum, Tally
from quasiframe.methods.sampling.design import Goal
from quasiframe.methods.sampling.run import Run
from quasiframe.planner.saving import plan_section, restored_plan
from quasiframe.runtime import archive

_SEQUENCES = ("terms", "chances", "factors")
_LEAST_INTERVAL = 1.0
_INTERVAL_PER_WRITE = 20
"""A large plan is written less often, so that writing takes a twentieth of the time at most."""

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
"""An object's default repr has its address, which differs from process to process."""


class Checkpoint:
    """`subject` is a digest of what is being sampled, and `options` are the planner's, as text."""

    def __init__(self, path: archive.PathLike, subject: str, options: dict[str, str]) -> None:
        self.path, self.subject = archive.checked_path(path, "checkpoint"), subject
        self.options = {name: _ADDRESS.sub("", text) for name, text in options.items()}
        self._plan: archive.Section | None = None
        self._due = 0.0
        self._saved: Tally | None = None

    def resume(self, goal: Goal, seed: int | None) -> Run | None:
        """The saved run, if there is a file. It must be the run that is being asked for."""
        if not os.path.exists(self.path):
            archive.check_writable(self.path, "checkpoint")
            return None
        run, subject, options = archive.read(self.path, ("checkpoint",), _restored)
        if subject != self.subject:
            raise StorageError(
                f"{self.path} is a checkpoint of another circuit, query or plan; resume it with "
                "the call that began it, or name another file"
            )
        saved = {**run.goal._asdict(), "seed": run.chunks.seed, **options}
        asked = {**goal._asdict(), "seed": run.chunks.seed if seed is None else seed}
        for name, value in (asked | self.options).items():
            if saved.get(name, value) != value:
                raise StorageError(
                    f"the checkpoint {self.path} has {name}={saved[name]}, not {value}; "
                    "resume with the options that began it, or name another file"
                )
        if not run.is_done:
            archive.check_writable(self.path, "checkpoint")
        self._saved = run.tally
        return run

    def save_if_due(self, run: Run) -> None:
        if time.monotonic() >= self._due:
            self.save(run)

    def save(self, run: Run) -> None:
        # Encoding a large plan is slow, and must not be left for the save that follows Ctrl-C.
        self._plan = self._plan or plan_section(run.plan)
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
            sections = {"plan": self._plan, "run": archive.Section.of(state)}
            archive.write(self.path, "checkpoint", sections)
        now, self._saved = time.monotonic(), tally
        self._due = now + max(_LEAST_INTERVAL, _INTERVAL_PER_WRITE * (now - start))


def _restored(sections: archive.Sections) -> tuple[Run, str, dict[str, str]]:
    plan, state = restored_plan(sections), sections("run")
    chunks = Chunks(
        tuple(term.walk for term in plan.terms),
        state["scale"],
        state["chunk_size"],
        tuple(map(_restored_stratum, state["strata"])),
        _restored_stratum(state["mixture"]),
        state["seed"],
    )
    bounds, tally = Bounds(**state["bounds"]), Tally(**state["tally"])
    run = Run(plan, Goal(**state["goal"]), chunks, bounds, tally)
    _check_run(run)
    return run, state["subject"], dict(state["options"])


def _restored_stratum(fields: dict[str, Any]) -> Stratum:
    restored: dict[str, Any] = fields | {name: tuple(fields[name]) for name in _SEQUENCES}
    return Stratum(**restored)


def _check_run(run: Run) -> None:
    chunks, drawn = run.chunks, run.tally.samples
    # A run stops only between chunks: anywhere else, resuming would draw some samples twice.
    whole = drawn % chunks.size == 0 or drawn == run.goal.samples
    archive.require(isinstance(drawn, int) and drawn >= 0 and whole, "the tally")
    archive.require(sum(s.samples for s in chunks.strata) == chunks.size > 0, "the chunk size")
    for stratum in (*chunks.strata, chunks.mixture):
        known = all(0 <= term < len(chunks.walks) for term in stratum.terms)
        lengths = {len(getattr(stratum, name)) for name in _SEQUENCES}
        archive.require(known and len(lengths) == 1, "a stratum")
