from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conepop._arrays import Floats

class ConicProgram:
    num_zeros: int
    num_nonnegatives: int
    norm_sizes: list[int]
    block_orders: list[int]
    def arrays(self) -> tuple[Floats, NDArray[np.int32], NDArray[np.int32], Floats]: ...

class ConicTask:
    program: ConicProgram
    cost: Floats
    tolerance: float
    unit: float
    precise: bool
    hasty: bool
    max_iterations: int
    seconds: float
    threads: int
    def observe(self, iteration: int, value: float, /) -> bool: ...

class ConicAnswer:
    def __init__(
        self,
        status: str,
        report: str,
        iterations: int = 0,
        value: float = 0.0,
        x: Sequence[float] = (),
        z: Sequence[float] = (),
        doubtful: bool = False,
    ) -> None: ...

class LpTask:
    cost: Floats
    lower: Floats
    upper: Floats
    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    values: Floats
    basis: NDArray[np.uint8]
    whole: NDArray[np.int32]
    tableau_of: list[int]
    nodes: int
    cutoff: float
    iterations: int
    seconds: float
    def stopped(self) -> bool: ...

class LpAnswer:
    def __init__(
        self,
        status: str,
        iterations: int,
        nodes: int,
        x: ArrayLike,
        multipliers: ArrayLike,
        ray: ArrayLike,
        basic: ArrayLike,
        tableau: list[Floats],
        /,
    ) -> None: ...
