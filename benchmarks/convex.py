"""The default `solve` on the programs of semidefinite.py, beside bare Clarabel and a named method.

Clarabel gets its matrices built beforehand. The named method gives a bound and no point. Each time
is the least of its rounds, in CPU seconds on one thread. Where the named method has no
bound, Clarabel takes minutes, and is left out.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("RAYON_NUM_THREADS", "1")

import math
import time
from functools import partial

from semidefinite import CASES
from throughput import bare_clarabel

import conepop

NAMED = conepop.Lasserre(order=1, sparsity="term", cone="psd")


def least_seconds(call, rounds=5, budget=2):
    times = []
    while len(times) < rounds and sum(times) < budget:
        started = time.process_time()
        answer = call()
        times.append(time.process_time() - started)
    return min(times), answer


def main():
    print("| Program | Seconds | Named method | Clarabel | Over the faster | Bound | Point |")
    for build, size, _ in CASES:
        problem = build(size, 0)
        solve = partial(conepop.solve, problem, threads=1)
        seconds, result = least_seconds(solve)
        named, bounded = least_seconds(partial(solve, NAMED, recover=False, time_limit=3))
        clarabel = (
            least_seconds(bare_clarabel([problem], NAMED))[0] if bounded.certified else math.nan
        )
        assert result.certified
        faster = min(clarabel, named)
        cells = [f"{value:.3g}" for value in (seconds, named, clarabel, seconds / faster)]
        cells += [f"{result.bound:.7g}", f"{result.objective:.7g}"]
        print(f"| `{build.__name__}({size})` | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
