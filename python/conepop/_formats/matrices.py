"""The formats that are only numbers: BoxQP, QAPLIB, and Biq Mac's two."""

from __future__ import annotations

from typing import NoReturn

import numpy as np
import scipy

from conepop import problems
from conepop._arrays import Floats, Integers
from conepop._core.formats import beyond_content, read_numbers
from conepop._errors import FormatError
from conepop._model.problem import Problem
from conepop._model.variables import MAX_VARIABLES


class _Numbers:
    """A file's numbers, the first of which is a size."""

    def __init__(self, text: bytes) -> None:
        self.values, self.lines = read_numbers(text)
        self.file_size = len(text)
        if not self.values.size:
            raise FormatError("the file holds no numbers")

    def fail(self, at: int, cause: str) -> NoReturn:
        raise FormatError(f"line {self.lines[min(at, self.lines.size - 1)]}: {cause}")

    def size(self, exponent: int = 1) -> int:
        """The size n of a problem with `n ** exponent` variables."""
        n = float(self.values[0])
        if n < 1 or not n.is_integer():
            self.fail(0, f"the size must be a positive whole number, not {n:g}")
        if n > MAX_VARIABLES ** (1 / exponent):
            self.fail(0, f"a size of {n:,.15g} is above the limit of {MAX_VARIABLES:,} variables")
        return int(n)

    def body(self, start: int, count: int, layout: str) -> Floats:
        """The numbers after the header, which must be exactly `count`."""
        found = self.values.size - start
        if found != count:
            hint = "; the file may be truncated" if found < count else ""
            self.fail(start + count, f"expected {count:,} numbers {layout}, found {found:,}{hint}")
        return self.values[start:]

    def qaplib_header(self) -> int:
        """The header's length: some files repeat the size, or give the optimum, on its line."""
        on_first_line = int(np.searchsorted(self.lines, self.lines[0], side="right"))
        return on_first_line if on_first_line <= 3 and self.values[0] > 2 else 1

    def drop_known_solution(self, start: int, n: int) -> None:
        """Drop the best value, or a permutation, that some QAPLIB files give after the matrices."""
        end = start + 2 * n * n
        extra = self.values[end:]
        if not extra.size:
            return
        if extra.size == n * n:
            self.fail(end, "a third matrix, of linear costs, is not supported")
        has_permutation = np.array_equal(np.sort(extra[-n:]), np.arange(1, n + 1))
        # A stray number within the matrices would leave one over too, but not at a line's start.
        gaps = np.diff(self.lines[start:])
        stands_apart = gaps[2 * n * n - 1] > (1 if gaps[: 2 * n * n - 1].all() else 0)
        if extra.size - n * has_permutation <= 2 and stands_apart and gaps[n * n - 1]:
            self.values, self.lines = self.values[:end], self.lines[:end]

    def entries(self) -> tuple[int, Integers, Integers, Floats]:
        """The size, and the `i j w` lines after the header `n m`, with 0 ≤ i ≤ j < n."""
        n = self.size()
        if cause := beyond_content(n, "variables", self.file_size):
            self.fail(0, cause)
        m = float(self.values[1]) if self.values.size > 1 else -1.0
        if not (0 <= m < 2**53 and m.is_integer()):
            self.fail(1, "the header must give the size and the number of entries")
        if self.values.size != 2 + 3 * m:
            _, starts, counts = np.unique(self.lines[2:], return_index=True, return_counts=True)
            if (odd := np.flatnonzero(counts[:-1] != 3)).size:
                self.fail(2 + int(starts[odd[0]]), "expected the three numbers 'i j weight'")
        table = self.body(2, 3 * int(m), f"for {m:,.0f} entries 'i j weight'").reshape(-1, 3)
        ends = table[:, :2]
        if (wrong := np.argwhere((ends < 1) | (ends > n) | (ends != np.floor(ends)))).size:
            row, column = wrong[0]
            cause = f"expected an index from 1 to {n:,}, found {ends[row, column]:g}"
            self.fail(2 + 3 * row + column, cause)
        indices = ends.astype(np.int64) - 1
        return n, indices.min(axis=1), indices.max(axis=1), table[:, 2]


def formats_that_fit(text: bytes) -> list[str]:
    """Those whose header would call for as many numbers as there are."""
    numbers = _Numbers(text)
    count = numbers.values.size
    n, m = float(numbers.values[0]), float(numbers.values[min(1, count - 1)])
    fitting = []
    if count == 1 + n + n * n:
        fitting.append("boxqp")
    if count - numbers.qaplib_header() - 2 * n * n in ((0,) if fitting else (0, 1)):
        fitting.append("qaplib")
    if count == 2 + 3 * m and (numbers.lines[:3] == numbers.lines[0]).sum() == 2:
        fitting += ["maxcut", "bqp"]
    return fitting


def read_boxqp(text: bytes) -> Problem:
    numbers = _Numbers(text)
    n = numbers.size()
    body = numbers.body(1, n + n * n, f"for c and Q of a BoxQP problem of size {n:,}")
    return problems.box_qp(body[n:].reshape(n, n), body[:n], maximize=True)


def read_qaplib(text: bytes) -> Problem:
    numbers = _Numbers(text)
    n = numbers.size(exponent=2)
    start = numbers.qaplib_header()
    numbers.drop_known_solution(start, n)
    layout = f"for the two matrices of a QAPLIB problem of size {n:,}"
    flow, distance = numbers.body(start, 2 * n * n, layout).reshape(2, n, n)
    return problems.quadratic_assignment(flow, distance)


def read_bqp(text: bytes) -> Problem:
    numbers = _Numbers(text)
    n, i, j, weights = numbers.entries()
    keys = i * n + j
    order = np.argsort(keys, kind="stable")
    if (repeats := order[1:][np.diff(keys[order]) == 0]).size:
        at = int(repeats.min())
        numbers.fail(
            2 + 3 * at,
            f"the entry ({i[at] + 1}, {j[at] + 1}) is given twice; list one triangle of Q",
        )
    upper = scipy.sparse.csr_array((weights, (i, j)), shape=(n, n))
    return problems.binary_qp(upper + scipy.sparse.triu(upper, 1).T)


def read_maxcut(text: bytes) -> Problem:
    numbers = _Numbers(text)
    n, i, j, weights = numbers.entries()
    forward = numbers.values[2::3] < numbers.values[3::3]
    there, back = (
        scipy.sparse.csr_array((weights[chosen], (i[chosen], j[chosen])), shape=(n, n))
        for chosen in (forward, ~forward & (i != j))
    )
    if there.count_nonzero() and not (there - back).count_nonzero():
        numbers.fail(0, "every edge is listed in both directions; list each edge once")
    return problems.max_cut(there + back)
