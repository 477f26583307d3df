from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from conepop._core.modelling import Model
from conepop._core.relaxation import LasserreOptions, MomentConeOptions, Relaxation

PLUGINS: list[str]

class Bound:
    relaxation: Relaxation
    solver: str
    report: str
    moments: bytes | None
    warm_start: bytes | None

class Outcome:
    status: str
    bound: float
    proven: float
    certified: bool
    optimal: bool
    gap_open: bool
    refuted: bool
    rounding: float
    point: tuple[bytes, float] | None
    ray: list[list[tuple[int, float]]] | None
    dwarfed: bool
    loosened: bool
    blocker: int
    proof_tree: int
    steps: bytes
    statistics: bytes
    source: Bound | None
    iterations: int
    history: bytes
    times: dict[str, float]
    reusable: Relaxation | None

class Standing:
    seconds: float
    bound: float
    estimate: float
    best: float
    iterations: int
    nodes: int
    lp_nodes: int
    open: int

class Request:
    @staticmethod
    def for_root(
        solver: str,
        tolerance: float,
        recover: bool,
        max_iterations: int,
        overrides: Mapping[str, float],
        /,
    ) -> Request: ...
    @staticmethod
    def for_tree(
        gap: float,
        abs_gap: float,
        queue_bytes: float,
        with_proof: bool,
        overrides: Mapping[str, float],
        /,
    ) -> Request: ...

def renumber_warm_start(start: bytes, numbers: Sequence[int], /) -> bytes: ...
def solve(
    model: Model,
    approach: Relaxation | MomentConeOptions | LasserreOptions | None,
    like: Relaxation | None,
    request: Request,
    warm_start: bytes | None,
    backends: object,
    listener: object,
    seconds: float,
    threads: int,
    with_proof: bool,
    /,
) -> Outcome: ...
def descend(model: Model, start: list[float]) -> list[float]: ...
def find_minimizers(
    model: Model, x: ArrayLike, seconds: float, backends: object, /
) -> list[list[float]]: ...
