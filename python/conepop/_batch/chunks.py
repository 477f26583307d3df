"""Several items as one task, and their results on the way back."""

from __future__ import annotations

import os
import threading
import time
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from conepop._backends.threads import BlasThreads
from conepop._batch.items import Item, ItemSolver, Job
from conepop._batch.logs import LogEntry, LogRelay
from conepop._errors import ConepopError
from conepop._model.point import Point
from conepop._model.problem import Problem
from conepop._solve.moments import Moments
from conepop._solve.result import Result
from conepop._version import __version__

# No item of a chunk is begun after this long, so that slow items spread over the workers.
CHUNK_SECONDS = 0.4

_Packed: TypeAlias = Result | dict[str, Any]

_this_thread = threading.local()


# Chunk and ChunkResults are plain classes because Dask looks inside tuples, lists and dataclasses.
class Chunk:
    def __init__(self, job: Job, items: list[Item]) -> None:
        self.job, self.items = job, items
        self.log_relay = LogRelay()
        self.key = os.urandom(16)  # or Dask may answer a second attempt with the first one's error


class ChunkResults:
    """The results of a chunk's first items, one at least."""

    def __init__(self, packed: list[_Packed], seconds: float, logs: list[LogEntry]) -> None:
        self.packed, self.seconds, self.logs = packed, seconds, logs

    def results(self, chunk: Chunk) -> list[Result]:
        return list(map(_unpack, self.packed, chunk.items))


def solve_chunk(chunk: Chunk) -> ChunkResults:
    job = chunk.job
    if job.version != __version__:
        raise ConepopError(
            f"a worker has conepop {__version__}, not {job.version}; install one version everywhere"
        )
    solver: ItemSolver | None = getattr(_this_thread, "solver", None)
    if solver is None or solver.job.key != job.key:
        solver = _this_thread.solver = ItemSolver(job)
    packed: list[_Packed] = []
    started = time.perf_counter()
    with BlasThreads(job.options.threads or 1), chunk.log_relay.collecting() as logs:
        for item in chunk.items:
            packed.append(_pack(solver.solve(item), item, job.brief))
            if time.perf_counter() - started > CHUNK_SECONDS:
                break
    return ChunkResults(packed, time.perf_counter() - started, logs)


def _pack(result: Result, item: Item, brief: bool) -> _Packed:
    """Leave out the problem, which the sender has. Bytes pickle faster than small arrays."""
    moments = result.moments
    if brief:
        return replace(result, moments=None, _warm_start=None, _problem=None)
    if moments is None or result.method is None or moments._problem is not item:
        return result
    return vars(result) | {
        "moments": (moments._details, moments._values),
        "_problem": None,
        "_warm_start": result._warm_start and result._warm_start[0],
        "x": None if result.x is None else result.x.tobytes(),
        "history": result.history.tobytes(),
    }


def _unpack(fields: _Packed, item: Item) -> Result:
    if isinstance(fields, Result):
        return fields
    assert isinstance(item, Problem)
    fields["_problem"] = item
    fields["moments"] = Moments(item, fields["method"], *fields["moments"])
    fields["_warm_start"] = fields["_warm_start"] and (fields["_warm_start"], item._scope)
    fields["history"] = np.frombuffer(fields["history"]).reshape(-1, 4)
    if fields["x"] is not None:
        fields["x"] = Point._of(np.frombuffer(fields["x"]), item._scope)
    return Result._of(fields)
