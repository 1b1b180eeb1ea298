"""The planner's options."""

from dataclasses import dataclass, fields
from typing import Literal, TypedDict

from quasiframe.budget import checked_count
from quasiframe.errors import InvalidInputError
from quasiframe.frames.frame import Frame
from quasiframe.frames.registry import find_frame
from quasiframe.planner.optimizer import Optimizer

MAX_MERGE_WIDTH = 5


class PlanOptions(TypedDict, total=False):
    """The options that `plan` and `estimate` share. What is left at "auto" the planner chooses."""

    frame: str | Frame
    direction: Literal["auto", "forward", "backward"]
    light_cone: bool
    merge_width: int | Literal["auto"] | None
    merger: Literal["auto", "greedy", "sweep"]
    optimizer: Literal["auto", "joint", "local"] | Optimizer | None


@dataclass(frozen=True)
class Choices:
    """The options, checked and with their defaults."""

    frame: str | Frame = "auto"
    direction: Literal["auto", "forward", "backward"] = "auto"
    light_cone: bool = True
    merge_width: int | Literal["auto"] | None = "auto"
    merger: Literal["auto", "greedy", "sweep"] = "auto"
    optimizer: Literal["auto", "joint", "local"] | Optimizer | None = "auto"

    @classmethod
    def checked(cls, options: PlanOptions) -> "Choices":
        known = [field.name for field in fields(cls)]
        for name in options.keys() - known:
            raise InvalidInputError(
                f"unknown option {name!r}; the planner's options are {', '.join(known)}"
            )
        choices = cls(**options)
        if choices.frame != "auto":
            find_frame(choices.frame)
        if choices.merge_width not in ("auto", None):
            checked_count("merge_width", choices.merge_width, 1, MAX_MERGE_WIDTH)
        check_among("direction", choices.direction, "auto", "forward", "backward")
        check_among("light_cone", choices.light_cone, True, False)
        check_among("merger", choices.merger, "auto", "greedy", "sweep")
        if not isinstance(choices.optimizer, Optimizer):
            check_among("optimizer", choices.optimizer, "auto", "joint", "local", None)
        return choices


def check_among(name: str, value: object, *known: object) -> None:
    if value not in known:
        raise InvalidInputError(
            f"unknown {name} {value!r}; choose from {', '.join(map(repr, known))}"
        )
