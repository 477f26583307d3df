"""Running `optimize` on a part of a for-all problem."""

from __future__ import annotations

import gzip
import json
import os
import tempfile
from typing import Any

from conepop._forall.limits import Limits
from conepop._formats.native import Document, problem_of
from conepop._solve.result import Result, Status
from conepop._tree.session import optimize

_MOST_NODES = 2000  # where the user has set no limit, as such a search may never end


def search(
    document: Document, limits: Limits, with_proof: bool, **options: Any
) -> tuple[Result, list[Any] | None]:
    """The result, and the steps of its proof if that is wanted and was written."""
    unlimited = limits.seconds == float("inf")
    options = {"node_limit": limits.nodes or (_MOST_NODES if unlimited else None)} | options
    options |= {"time_limit": None if unlimited else limits.remaining(), "threads": limits.threads}
    steps = None
    if with_proof:
        with tempfile.TemporaryDirectory() as folder:
            result = optimize(problem_of(document), proof=(path := f"{folder}/proof"), **options)
            if os.path.exists(path):
                with gzip.open(path) as file:
                    lines = list(map(json.loads, file))[2:]
                steps = [step for step in lines if step[0] not in ("point", "note", "end")]
    else:
        result = optimize(problem_of(document), **options)
    limits.count(result.iterations, 0.0)
    limits.interrupted |= result.status is Status.INTERRUPTED and not (
        "callback" in options and result.objective is not None and result.objective < 0
    )
    return result, steps
