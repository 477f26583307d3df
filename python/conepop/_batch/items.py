"""What a batch is made of, and how one item of it is solved."""

from __future__ import annotations

import hashlib
import logging
import math
import os
import time
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from conepop._errors import ConepopError, FormatError, OptionError
from conepop._formats import load, read_bytes
from conepop._model.problem import Problem
from conepop._solve.methods import Method
from conepop._solve.options import Options, noting_unused_start
from conepop._solve.result import Result, Status
from conepop._solve.session import Session
from conepop._tree.options import DEFAULT_GAP, TreeOptions
from conepop._tree.session import TreeSession
from conepop._version import __version__

logger = logging.getLogger("conepop")


@dataclass(frozen=True)
class Source:
    """The contents of a problem file, so that a worker needs no access to the file."""

    name: str
    data: bytes


# A result stands for an input that failed before it could be sent anywhere.
Item: TypeAlias = Problem | Source | Result


@dataclass(frozen=True, eq=False)
class Job:
    """All that the items of one batch have in common."""

    method: Method | None
    options: Options
    warm_start: bool = False
    format: str | None = None
    memory_limit: int | None = None  # resident bytes of a worker process
    brief: bool = False  # whether results may drop all that `to_dict` does not show
    tree: TreeOptions | None = None  # to optimize, and not to solve
    version: str = __version__
    key: bytes = field(default_factory=lambda: os.urandom(16))  # the same after pickling


def tree_options(
    optimize: bool,
    gap: float | None,
    abs_gap: float | None,
    node_limit: int | None,
    method: Method | None,
    options: Options,
) -> TreeOptions | None:
    """Refuses an option that would have no effect."""
    if not optimize:
        if (gap, abs_gap, node_limit) != (None, None, None):
            raise OptionError("a gap or a node limit is for a search; ask for optimize as well")
        return None
    idle = [] if method is None else ["method"]
    for name in ("solver", "tol", "recover", "max_iterations"):
        idle += [name] if getattr(options, name) != getattr(Options, name) else []
    if idle:
        raise OptionError(f"{idle[0]} does not go with optimize, which makes that choice itself")
    return TreeOptions(DEFAULT_GAP if gap is None else gap, node_limit, abs_gap=abs_gap)


def as_item(given: object) -> Item:
    if isinstance(given, Problem):
        return given
    if not isinstance(given, str | os.PathLike):
        return failure(None, f"expected a conepop.Problem or a path, not {type(given).__name__}")
    path = os.fsdecode(given)
    try:
        return Source(path, load(path))
    except FormatError as error:
        return failure(None, str(error))


def sha256_of(item: Item) -> str | None:
    """None for a file that could not be opened."""
    return hashlib.sha256(item.data).hexdigest() if isinstance(item, Source) else None


def failure(item: Item | None, reason: str, status: Status = Status.FAILED) -> Result:
    """A result that knows nothing. Its sense is "min" unless the item tells otherwise."""
    if isinstance(item, Problem) and item.sense == "max":
        return Result(status, "max", math.inf, message=reason)
    return Result(status, "min", -math.inf, message=reason)


class ItemSolver:
    """Solves the items of a job one after another. Whatever goes wrong becomes a result."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._session = self._new_session()

    def _new_session(self) -> Session | TreeSession:
        job = self.job
        return TreeSession(job.tree, job.options) if job.tree else Session(job.method, job.options)

    @property
    def signalled(self) -> bool:
        """Whether the last solve took a Ctrl-C, which its result need not show."""
        return self._session.signalled

    def solve(self, item: Item) -> Result:
        if isinstance(item, Result):
            return item
        started = time.perf_counter()
        try:
            if isinstance(item, Source):
                item = read_bytes(item.data, item.name, self.job.format)
            result = self._session.solve(item)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in Clarabel is no Exception
            logger.debug("a problem of the batch failed", exc_info=True)
            self._session = self._new_session()
            failed = failure(item, _reason(error))
            if isinstance(item, Source):
                return failed
            return replace(failed, times={"total": time.perf_counter() - started})
        if self.job.warm_start and result._warm_start and isinstance(self._session, Session):
            self._session.warm_start = result
        return noting_unused_start(result, None) if self.job.warm_start else result


def _reason(error: BaseException) -> str:
    if isinstance(error, ConepopError):
        return str(error)
    if isinstance(error, MemoryError):
        return "the problem does not fit in memory"
    return f"{type(error).__name__}: {error}"
