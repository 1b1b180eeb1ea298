"""A sampling run kept in a file, so that it can go on after a crash with the same bits."""

import dataclasses
import functools
import os
import re
import time
from typing import Any, NamedTuple, NoReturn

import numpy as np

from quasiframe.errors import StorageError
from quasiframe.methods.run import Goal, Run
from quasiframe.planner.plan import Plan
from quasiframe.planner.saving import plan_section, restored_plan
from quasiframe.runtime import archive
from quasiframe.sampler.bernstein import Bernstein
from quasiframe.sampler.betting import Betting
from quasiframe.sampler.chunks import Chunks, Stratum, Tally

_LEAST_INTERVAL = 1.0
_INTERVAL_PER_WRITE = 20
"""A large plan is written less often, so that writing takes a twentieth of the time at most."""

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
"""An object's default repr has its address, which differs from process to process."""

_WEIGHT_TOLERANCE = 1e-12
"""Another machine may work out a source's coefficient with other roundings."""

_VERSION_1 = {"method": "sample", "has_plan": True, "choices": None, "coefficients": None}


class Saved(NamedTuple):
    """What a file holds. The chunks lack their samplers, which the method makes again."""

    method: str
    subject: str
    options: dict[str, str]
    goal: Goal
    plan: Plan | None
    choices: dict[str, Any] | None
    coefficients: list[float] | None
    chunks: Chunks
    bounds: Bernstein | Betting
    tally: Tally


class Checkpoint:
    """`subject` is a digest of what is being sampled, and `options` are the method's, as text.

    `saved` is what the file held at the start. A method that samples a `plan` sets it, to be kept.
    """

    def __init__(
        self, path: archive.PathLike, method: str, subject: str, options: dict[str, str]
    ) -> None:
        self.path, self.method = archive.checked_path(path, "checkpoint"), method
        self.subject = subject
        self.options = {name: _ADDRESS.sub("", text) for name, text in options.items()}
        self.saved: Saved | None = None
        self.plan: Plan | None = None
        self._due = 0.0
        # A relative goal's ε follows the findings; the file keeps the one that the call began with.
        self._epsilon: float | None = None
        self._written: int | None = None

    def open(self, goal: Goal, seed: int | None) -> None:
        """Read the file, if there is one. It must hold the run that is being asked for."""
        self._epsilon = goal.epsilon
        if not os.path.exists(self.path):
            archive.check_writable(self.path, "checkpoint")
            return
        saved = archive.read(self.path, ("checkpoint",), _restored)
        if saved.subject != self.subject:
            self._refuse("another circuit, query or plan", "the call that began it")
        if saved.method != self.method:
            self._refuse(f"method={saved.method!r}, not {self.method!r}", "that method")
        held = {**saved.goal._asdict(), "seed": saved.chunks.seed, **saved.options}
        asked = {**goal._asdict(), "seed": saved.chunks.seed if seed is None else seed}
        for name, value in (asked | self.options).items():
            if held.get(name, value) != value:
                raise StorageError(
                    f"the checkpoint {self.path} has {name}={held[name]}, not {value}; "
                    "resume with the options that began it, or name another file"
                )
        self.saved, self.plan, self._written = saved, saved.plan, saved.tally.samples

    def resumed(self, run: Run) -> Run:
        """A new run of the same population, with the saved design and tally if there are any."""
        if (saved := self.saved) is None:
            return run
        ours, theirs = _coefficients(run), saved.coefficients or _coefficients(run)
        alike = len(ours) == len(theirs) and np.allclose(ours, theirs, _WEIGHT_TOLERANCE, 0)
        shapes = {np.shape(saved.tally.total), np.shape(run.population.constant)}
        if not alike or (saved.tally.samples and len(shapes) > 1):
            self._refuse("other samples of this circuit", "the quasiframe that began it")
        chunks = dataclasses.replace(saved.chunks, samplers=run.design.chunks.samplers)
        design = run.design._replace(chunks=chunks, bounds=saved.bounds)
        run = dataclasses.replace(run, design=design, tally=saved.tally)
        if not run.is_done:
            archive.check_writable(self.path, "checkpoint")
        return run

    def _refuse(self, what: str, remedy: str) -> NoReturn:
        raise StorageError(
            f"{self.path} is a checkpoint of {what}; resume it with {remedy}, or name another file"
        )

    @functools.cached_property
    def _plan_sections(self) -> dict[str, archive.Section]:
        return {} if self.plan is None else {"plan": plan_section(self.plan)}

    def save_if_due(self, run: Run) -> None:
        if time.monotonic() >= self._due:
            self.save(run)

    def save(self, run: Run) -> None:
        # Encoding a large plan is slow, and must not be left for the save that follows Ctrl-C.
        sections = self._plan_sections
        start, tally, chunks = time.monotonic(), run.tally, run.design.chunks
        if tally.samples != self._written:
            state = {
                "method": self.method,
                "subject": self.subject,
                "options": self.options,
                "goal": run.goal._replace(epsilon=self._epsilon or run.goal.epsilon)._asdict(),
                "has_plan": bool(sections),
                "choices": run.population.choices,
                "coefficients": _coefficients(run),
                "seed": chunks.seed,
                "scale": chunks.scale,
                "chunk_size": chunks.size,
                "strata": [stratum._asdict() for stratum in chunks.strata],
                "mixture": chunks.mixture._asdict(),
                "bounds": dataclasses.asdict(run.design.bounds),
                "tally": tally._asdict(),
            }
            archive.write(self.path, "checkpoint", sections | {"run": archive.Section.of(state)})
        now, self._written = time.monotonic(), tally.samples
        self._due = now + max(_LEAST_INTERVAL, _INTERVAL_PER_WRITE * (now - start))


def _coefficients(run: Run) -> list[float]:
    return [source.coefficient for source in run.population.sources]


def _restored(sections: archive.Sections) -> Saved:
    state: dict[str, Any] = _VERSION_1 | sections("run")
    strata, mixture = tuple(map(Stratum.restored, state["strata"])), state["mixture"]
    size, seed = state["chunk_size"], state["seed"]
    bounds = Betting if "reach" in state["bounds"] else Bernstein
    saved = Saved(
        method=state["method"],
        subject=state["subject"],
        options=dict(state["options"]),
        goal=Goal(**state["goal"]),
        plan=restored_plan(sections) if state["has_plan"] else None,
        choices=state["choices"],
        coefficients=state["coefficients"],
        chunks=Chunks((), state["scale"], size, strata, Stratum.restored(mixture), seed),
        bounds=bounds(**state["bounds"]),
        tally=Tally(**state["tally"]),
    )
    _check(saved)
    return saved


def _check(saved: Saved) -> None:
    chunks, drawn = saved.chunks, saved.tally.samples
    # A run stops only between chunks: anywhere else, resuming would draw some samples twice.
    whole = drawn % chunks.size == 0 or drawn == saved.goal.samples
    alike = np.shape(saved.tally.total) == np.shape(saved.tally.squares)
    archive.require(isinstance(drawn, int) and drawn >= 0 and whole and alike, "the tally")
    archive.require(sum(s.samples for s in chunks.strata) == chunks.size > 0, "the chunk size")
    sources = len(saved.plan.terms if saved.plan else saved.coefficients or ())
    for stratum in (*chunks.strata, chunks.mixture):
        known = all(0 <= term < sources for term in stratum.terms)
        lengths = {len(stratum.terms), len(stratum.chances), len(stratum.factors)}
        archive.require(known and len(lengths) == 1, "a stratum")
