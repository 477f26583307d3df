"""Searches nug30 from no starting point on two threads. A second run resumes the checkpoint."""

import argparse
import resource
import time
from pathlib import Path

from instances import load, rows

import conepop


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--limit", type=float, default=7200, help="seconds")
    arguments = parser.parse_args()
    problem, started = load(rows("nug30")[0]), time.process_time()
    result = conepop.optimize(
        problem,
        threads=2,
        checkpoint=arguments.checkpoint,
        time_limit=arguments.limit,
        verbose=True,
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"{result}\n{time.process_time() - started:.0f} CPU seconds, {peak:.0f} MB")
    for name, used in result.statistics.items():
        print(f"{name:<18}{used['calls']:>7} calls {used['seconds']:8.1f} s")


if __name__ == "__main__":
    main()
