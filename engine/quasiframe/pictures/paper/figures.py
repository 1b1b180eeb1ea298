"""The three figures as files."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from quasiframe.errors import StorageError
from quasiframe.pictures.paper.deviations import figure_5
from quasiframe.pictures.paper.merging import figure_2
from quasiframe.pictures.paper.optimization import figure_4
from quasiframe.pictures.paper.setting import SIZES
from quasiframe.planner.options import check_among
from quasiframe.result import Progress
from quasiframe.runtime.archive import PathLike, check_writable, checked_path
from quasiframe.runtime.budget import Budget, checked_count

_FIGURES = {2: figure_2, 4: figure_4, 5: figure_5}


def draw_figures(
    folder: PathLike,
    *,
    size: Literal["small", "medium", "full"] = "medium",
    seed: int = 0,
    progress: Callable[[Progress], object] | None = None,
) -> list[Path]:
    """Write figure-2.png, figure-4.png and figure-5.png into `folder`, which is made if need be.

    "small" takes seconds, "medium" minutes, and "full" has the paper's counts and widths.

    >>> [path.name for path in draw_figures("figures", size="small")]  # doctest: +SKIP
    ['figure-2.png', 'figure-4.png', 'figure-5.png']
    """
    check_among("size", size, *SIZES)
    seed = checked_count("seed", seed, 0)
    place = Path(checked_path(folder, "folder"))
    try:
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(
            f"cannot make the folder {place}: {error.strerror}; name another"
        ) from None
    paths = [place / f"figure-{number}.png" for number in _FIGURES]
    for path in paths:
        check_writable(path, "figure")
    for (number, draw), path in zip(_FIGURES.items(), paths, strict=True):
        report = functools.partial(Budget(progress=progress).report, f"Fig. {number}")
        draw(SIZES[size], seed, report).savefig(path, dpi=90)
    return paths
