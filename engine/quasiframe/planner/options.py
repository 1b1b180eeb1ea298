"""The planner's options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Literal, TypedDict

from quasiframe.errors import InvalidInputError
from quasiframe.frames.by_dimension import family_in
from quasiframe.frames.frame import Frame
from quasiframe.frames.pauli import PauliFrame
from quasiframe.frames.registry import FrameLike, find_frame
from quasiframe.planner.optimizers.joint import JointOptimizer
from quasiframe.planner.optimizers.local import LocalOptimizer
from quasiframe.planner.optimizers.optimizer import Optimizer
from quasiframe.runtime.budget import checked_count, is_among

MAX_MERGE_WIDTH = 5


class PlanOptions(TypedDict, total=False):
    """The options that `plan` and `estimate` share. What is left at "auto" the planner chooses."""

    frame: FrameLike
    direction: Literal["auto", "forward", "backward"]
    light_cone: bool
    merge_width: int | Literal["auto"] | None
    merger: Literal["auto", "greedy", "sweep"]
    optimizer: Literal["auto", "joint", "local"] | Optimizer | None


@dataclass(frozen=True)
class Choices:
    """The options, checked and with their defaults."""

    frame: FrameLike = "auto"
    direction: Literal["auto", "forward", "backward"] = "auto"
    light_cone: bool = True
    merge_width: int | Literal["auto"] | None = "auto"
    merger: Literal["auto", "greedy", "sweep"] = "auto"
    optimizer: Literal["auto", "joint", "local"] | Optimizer | None = "auto"

    @classmethod
    def checked(cls, options: PlanOptions, others: Sequence[str] = ()) -> "Choices":
        """`others` are the caller's own options, to be listed if one is unknown."""
        known = [field.name for field in fields(cls)]
        for name in options.keys() - known:
            raise InvalidInputError(
                f"unknown option {name!r}; the options include {', '.join([*others, *known])}"
            )
        choices = cls(**options)
        if not isinstance(choices.frame, str | Frame | Mapping):
            raise InvalidInputError(
                f"frame is {choices.frame!r}; pass a Frame or a frame's name, or a mapping from "
                "dimensions to those"
            )
        if choices.frame != "auto":
            find_frame(choices.frame)
        if not is_among(choices.merge_width, "auto", None):
            width = checked_count("merge_width", choices.merge_width, 1, MAX_MERGE_WIDTH)
            choices = replace(choices, merge_width=width)
        check_among("direction", choices.direction, "auto", "forward", "backward")
        check_among("light_cone", choices.light_cone, True, False)
        check_among("merger", choices.merger, "auto", "greedy", "sweep")
        if not isinstance(choices.optimizer, Optimizer):
            check_among("optimizer", choices.optimizer, "auto", "joint", "local", None)
        if choices.optimizer == "auto" and "auto" not in (choices.frame, choices.merge_width):
            return replace(choices, optimizer="joint")
        return choices

    @property
    def must_merge(self) -> bool:
        return self.merge_width is not None and (self.merge_width, self.merger) != ("auto", "auto")

    @property
    def must_optimize(self) -> bool:
        return self.optimizer not in ("auto", None)

    @property
    def allow_clifford(self) -> bool:
        """Whether the Clifford form, an unmerged backward walk in the Pauli frame, is in order."""
        pauli = self.frame == "auto" or type(family_in(find_frame(self.frame), 2)) is PauliFrame
        return pauli and self.direction != "forward" and not (self.must_merge or self.must_optimize)

    @property
    def given_optimizer(self) -> Optimizer | None:
        if not isinstance(self.optimizer, str):
            return self.optimizer
        return LocalOptimizer() if self.optimizer == "local" else JointOptimizer()


def check_among(name: str, value: object, *known: object) -> None:
    if not is_among(value, *known):
        raise InvalidInputError(
            f"unknown {name} {value!r}; choose from {', '.join(map(repr, known))}"
        )
