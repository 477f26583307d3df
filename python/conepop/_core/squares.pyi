from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conepop._arrays import Floats
from conepop._core.modelling import Model, Parametric

def gram_layout(
    support: Sequence[tuple[int, ...]],
    multipliers: Sequence[Sequence[tuple[tuple[int, ...], float]]],
    equations: Sequence[bool],
    num_variables: int,
    order: int,
    degree: int,
    homogeneous: bool,
    most_entries: float,
    /,
) -> tuple[int, list[tuple[int, list[tuple[int, ...]], NDArray[np.int32]]]]: ...
def values_where_met(model: Model, num_rows: int, points: Floats, /) -> Floats: ...

class Descents:
    def __init__(self, model: Parametric, /) -> None: ...
    def run(self, values: Floats, starts: Floats, /) -> Floats: ...

class ConicSolution:
    @property
    def x(self) -> Floats: ...
    @property
    def duals(self) -> Floats: ...
    @property
    def value(self) -> float: ...
    @property
    def gap(self) -> float: ...
    @property
    def primal_miss(self) -> float: ...
    @property
    def dual_miss(self) -> float: ...
    @property
    def iterations(self) -> int: ...

class ConicCertificate:
    @property
    def bound(self) -> float: ...
    @property
    def has_rank(self) -> bool: ...
    def step(self, facts: Sequence[int], /) -> str: ...

class ConicProblem:
    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        orders: Sequence[int],
        rows: ArrayLike,
        columns: ArrayLike,
        values: ArrayLike,
        radii: ArrayLike,
        /,
    ) -> None: ...
    @property
    def cost(self) -> float: ...
    def solve(
        self, gap: float, abs_gap: float, dual_only: bool, seconds: float, /
    ) -> ConicSolution: ...
    def certify(self, solution: ConicSolution, /) -> ConicCertificate: ...
