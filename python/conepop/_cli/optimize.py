"""`conepop optimize`."""

import contextlib
import json
from typing import Annotated

from conepop._checks import require_own_file
from conepop._cli import options as flags
from conepop._cli.cluster import connect
from conepop._cli.options import option
from conepop._cli.solve import finish
from conepop._errors import FormatError
from conepop._formats import load, read
from conepop._solve.options import Options
from conepop._solve.progress import on_terminal
from conepop._tree.options import DEFAULT_GAP, TreeOptions
from conepop._tree.session import TreeSession


def optimize(
    file: flags.FileArgument,
    gap: flags.GapOption = None,
    abs_gap: flags.AbsGapOption = None,
    time_limit: flags.TimeLimitOption = None,
    node_limit: flags.NodeLimitOption = None,
    threads: flags.ThreadsOption = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Search on this running Dask cluster.")
    ] = None,
    start: Annotated[
        str | None, option("--start", "RESULT.json", "Start from the point that --json wrote.")
    ] = None,
    checkpoint: Annotated[
        str | None, option("--checkpoint", "FILE", "Save the search there, and resume from it.")
    ] = None,
    proof: flags.ProofOption = None,
    format: flags.FormatOption = None,
    statistics: flags.StatisticsOption = False,
    as_json: flags.JsonOption = False,
) -> None:
    """Find a global optimum and prove it, by branch and cut."""
    tree = TreeOptions(DEFAULT_GAP if gap is None else gap, node_limit, abs_gap=abs_gap)
    session = TreeSession(tree, Options(time_limit=time_limit, threads=threads))
    require_own_file("--proof", proof, problem=file, start=start)
    problem = read(file, format)
    point = None if start is None else _read_start(start)
    with contextlib.nullcontext() if scheduler is None else connect(scheduler) as client:
        result = session.solve(problem, point, client, checkpoint, on_terminal(), proof)
    finish(result, as_json, statistics)


def _read_start(path: str) -> dict[str, float]:
    text = load(path)
    try:
        result = json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise FormatError(f"{path}: is not JSON: {error}") from None
    point = result.get("x") if isinstance(result, dict) else None
    if not isinstance(point, dict) or not all(type(value) is float for value in point.values()):
        raise FormatError(f'{path}: has no point; "x" must give a number for each variable name')
    return point
