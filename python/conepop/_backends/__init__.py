"""The solvers that the core calls. Nothing that they say is believed."""

from conepop._backends.clarabel import Clarabel
from conepop._backends.highs import Highs
from conepop._backends.scs import solve_by_scs
from conepop._backends.threads import BlasThreads


class Backends:
    """The core looks these up by name. While entered, BLAS has one thread unless it asks."""

    scs = staticmethod(solve_by_scs)

    def __init__(self) -> None:
        self.clarabel = Clarabel()
        self.highs = Highs()
        self.linear = self.highs.solve_conic

    def __enter__(self) -> None:
        self._blas = BlasThreads(1)
        self._blas.__enter__()

    def __exit__(self, *exception: object) -> None:
        self._blas.__exit__()
        self.highs.release()

    def set_blas_threads(self, threads: int) -> None:
        self._blas.__exit__()
        self._blas = BlasThreads(threads)
        self._blas.__enter__()
