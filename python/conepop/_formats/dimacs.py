"""The clique graphs of the Second DIMACS Challenge, as text and in its binary form."""

import re

import numpy as np
import scipy

from conepop import problems
from conepop._arrays import Integers
from conepop._core import formats as core
from conepop._errors import FormatError
from conepop._formats.decoding import decode
from conepop._model.problem import Problem

MAX_VERTICES = 10_000

# The length of the preamble, and the tag of its first line.
_BINARY_START = re.compile(rb"(\d{1,6})\n(?=[cp]\s)")


def read_dimacs(text: bytes) -> Problem:
    n, declared, line, ends = _parse(text)
    # Each pair without an edge is a constraint, however few vertices the file mentions.
    if n > len(text) and (cause := core.beyond_content(n * (n - 1) / 2, "pairs", len(text))):
        raise FormatError(f"line {line}: {cause}")
    return _clique(n, declared, line, ends.reshape(-1, 2))


def is_binary_dimacs(data: bytes) -> bool:
    return _BINARY_START.match(data) is not None


def read_binary_dimacs(data: bytes) -> Problem:
    """After the preamble, row i of the lower triangle fills i // 8 + 1 bytes, high bit first."""
    length, _, rest = data.partition(b"\n")
    n, declared, line, listed = _parse(decode(b"\n" + rest[: int(length)]))
    if listed.size:
        raise FormatError(f"line {line}: 'e' lines in a binary file's preamble are not supported")
    rows = np.frombuffer(rest[int(length) :], np.uint8)
    widths = np.arange(n) // 8 + 1
    if rows.size != widths.sum():
        raise FormatError(
            f"line {line}: {n:,} vertices need {widths.sum():,} bytes after the preamble, "
            f"and there are {rows.size:,}; the file may be truncated"
        )
    padded = np.zeros((n, widths[-1]), np.uint8)
    padded[np.arange(widths[-1]) < widths[:, None]] = rows
    return _clique(n, declared, line, np.argwhere(np.tril(np.unpackbits(padded, axis=1))))


def _parse(text: bytes) -> tuple[int, int, int, Integers]:
    n, declared, line, ends = core.read_dimacs(text)
    if not 1 <= n <= MAX_VERTICES:
        raise FormatError(f"line {line}: {n:,} vertices; the limits are 1 and {MAX_VERTICES:,}")
    return n, declared, line, ends


def _clique(n: int, declared: int, line: int, ends: Integers) -> Problem:
    low, high = ends.min(axis=1), ends.max(axis=1)
    adjacency = scipy.sparse.csr_array((np.ones(len(ends)), (low, high)), shape=(n, n))
    # Some headers count each edge twice. A list in order of vertices that was cut in half looks
    # the same, except that it has no edge among its last vertices.
    counts_twice = declared == 2 * len(ends) and low.max(initial=-1) >= min(0.9 * n, n - 2)
    if declared not in (len(ends), adjacency.nnz) and not counts_twice:
        hint = "; it may be truncated" if len(ends) < declared else ""
        raise FormatError(
            f"line {line}: the header declares {declared:,} edges, "
            f"and the file has {len(ends):,}{hint}"
        )
    return problems.max_clique(adjacency)
