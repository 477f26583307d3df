from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from conepop._arrays import Floats
from conepop._core.modelling import Parametric
from conepop._core.solving import Request

STATUSES: list[str]

def new_records(size: int, /) -> NDArray[Any]: ...
def fingerprint(values: Floats, /) -> int: ...
def derivatives(
    model: Parametric,
    values: Sequence[Floats],
    records: NDArray[Any],
    points: Floats,
    weights: Floats | None,
    /,
) -> list[Floats]: ...

class Compiled:
    def __init__(self, model: Parametric, /) -> None: ...
    def solve(
        self,
        values: Sequence[Floats],
        starts: Floats | None,
        records: NDArray[Any],
        points: Floats,
        each: Request,
        seconds: float,
        nodes: int | None,
        threads: int,
        backends: object,
        should_stop: Callable[[int], bool],
        /,
    ) -> tuple[
        dict[str, tuple[int, float, int]],
        dict[int, str],
        dict[int, list[list[tuple[int, float]]]],
    ]: ...
