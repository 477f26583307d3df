"""`conepop batch`."""

import collections
import contextlib
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Annotated

import typer

from conepop._batch.inputs import find_inputs
from conepop._batch.isolation import solve_isolated
from conepop._batch.items import Job, tree_options
from conepop._batch.journal import Journal
from conepop._batch.many import share_cores
from conepop._batch.pools import ExecutorPool, LocalPool, Pool
from conepop._batch.records import FileRecord
from conepop._batch.suite import Suite, recorded_options
from conepop._checks import require_choice, require_count
from conepop._cli import options as flags
from conepop._cli.cluster import connect
from conepop._cli.errors import FAILED
from conepop._cli.options import option
from conepop._cli.output import print_json, print_message
from conepop._errors import FormatError, OptionError
from conepop._formats import FORMATS
from conepop._solve.options import Options

_SIZE = re.compile(r"(?i)\s*(\d{1,12}(?:\.\d*)?|\.\d+)\s*([mgt])(i?)b?\s*")
_LEAST_MEMORY = 100_000_000  # a worker holds nearly this much before it has solved anything
_NAMES_SHOWN = 5


def batch(
    paths: Annotated[
        list[str],
        typer.Argument(metavar="PATH", help="Problem files, and folders to search for them."),
    ],
    out: Annotated[str, option("--out", "RESULTS.jsonl", "The results file to append to.")],
    workers: Annotated[
        int | None, option("--workers", "N", "Files to solve at a time; one per core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Solve on this running Dask cluster.")
    ] = None,
    memory_limit: Annotated[
        str | None, option("--memory-limit", "SIZE", "For each file, such as 500MB or 4GB.")
    ] = None,
    retry_failed: Annotated[
        bool, option("--retry-failed", "", "Solve again the files whose record says failed.")
    ] = False,
    optimize: Annotated[
        bool, option("--optimize", "", "Search for each optimum, as conepop optimize does.")
    ] = False,
    gap: flags.GapOption = None,
    abs_gap: flags.AbsGapOption = None,
    node_limit: flags.NodeLimitOption = None,
    method: flags.MethodOption = None,
    order: flags.OrderOption = None,
    basis: flags.BasisOption = None,
    sparsity: flags.SparsityOption = None,
    cone: flags.ConeOption = None,
    products: flags.ProductsOption = False,
    solver: flags.SolverOption = "auto",
    tol: flags.TolOption = flags.DEFAULT_TOL,
    time_limit: flags.TimeLimitOption = None,
    threads: flags.ThreadsOption = None,
    max_iterations: flags.MaxIterationsOption = None,
    no_recover: flags.NoRecoverOption = False,
    format: flags.FormatOption = None,
) -> None:
    """Solve many files, with one JSON line for each.

    Run it again to go on where it stopped, or to redo files whose content or options changed.
    """
    chosen = flags.method_from_flags(method, order, basis, sparsity, cone, products)
    options = Options(solver, tol, time_limit, threads, not no_recover, max_iterations)
    require_count("--workers", workers)
    if format is not None:
        require_choice("format", format := format.lower(), FORMATS)
    tree = tree_options(optimize, gap, abs_gap, node_limit, chosen, options)
    job = Job(chosen, options, False, format, _bytes(memory_limit), brief=True, tree=tree)
    files = _files(paths, format, out)
    counts: collections.Counter[str] = collections.Counter()
    with contextlib.ExitStack() as stack:
        pool: Pool
        if scheduler is None:
            workers, shared = share_cores(workers, options, len(files))
            pool = LocalPool(workers)
        else:
            shared = replace(options, threads=threads or 1)
            pool = ExecutorPool(stack.enter_context(connect(scheduler)), solve_isolated, workers)
        journal = stack.enter_context(Journal(out))
        suite = Suite(files, recorded_options(job), journal)
        for notice in suite.notices():
            print_message(f"{out} holds {notice}")
        advance = stack.enter_context(_progress_bar(len(files)))

        def on_record(record: FileRecord, is_new: bool) -> None:
            counts[record["status"]] += 1
            advance()
            if not is_new:
                counts[""] += 1
            elif record["status"] == "failed":
                reason = record["message"].removeprefix(f"{record['file']}: ")
                print_message(f"failed: {record['file']}: {reason}")

        try:
            suite.solve(replace(job, options=shared), pool, retry_failed, on_record)
        except FormatError:
            if journal.unwritten is not None:
                print_json(journal.unwritten)
            raise
    kept = counts.pop("", 0)
    tally = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
    print_message(f"{out}: {tally}" + (f" ({kept:,} from earlier runs)" if kept else ""))
    raise typer.Exit(FAILED if counts["failed"] else 0)


def _bytes(size: str | None) -> int | None:
    if size is None:
        return None
    if (match := _SIZE.fullmatch(size)) is None:
        raise OptionError(f"--memory-limit takes a size such as 500MB or 4GB, not {size!r}")
    unit: int = (1024 if match[3] else 1000) ** ("mgt".index(match[2].lower()) + 2)
    if (count := round(float(match[1]) * unit)) < _LEAST_MEMORY:
        raise OptionError(f"--memory-limit must be at least 100MB, not {size}")
    return count


def _files(paths: list[str], format: str | None, out: str) -> list[str]:
    files, skipped = find_inputs(paths, format is not None, out)
    if skipped:
        more = len(skipped) - _NAMES_SHOWN
        names = ", ".join(skipped[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
        print_message(
            f"skipped {names}; to solve such files, name them directly"
            + (" or give --format" if format is None else "")
        )
    if not files:
        raise OptionError(f"there are no problem files in {', '.join(paths)}")
    return files


@contextlib.contextmanager
def _progress_bar(total: int) -> Iterator[Callable[[], None]]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn())
    console = Console(stderr=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda: bar.advance(task)
