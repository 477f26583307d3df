"""Relaxations as SDPA sparse files: minimize c'y with y₁F₁ + ... + yₘFₘ − F₀ ⪰ 0."""

from __future__ import annotations

import contextlib
import gzip
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from conepop._arrays import Floats, Integers
from conepop._core.backends import ConicProgram
from conepop._errors import FormatError
from conepop._formats.reading import path_text
from conepop._output import atomic_writer

_LINES_PER_WRITE = 1 << 16


@dataclass(frozen=True)
class Sdp:
    cost: Floats
    block_sizes: list[int]  # negative for the diagonal block
    matrices: scipy.sparse.csc_array[np.float64]  # column k holds Fₖ; a row is a place
    places: Integers  # block, row and column of each place, counted from 1


def is_sdpa_name(name: str) -> bool:
    return name.lower().removesuffix(".gz").endswith(".dat-s")


def require_sdpa_name(path: str | os.PathLike[str]) -> str:
    name = path_text(path)
    if not is_sdpa_name(name):
        raise FormatError(f"{name}: a relaxation is written as .dat-s, with or without .gz")
    return name


def write_sdpa(name: str, sdp: Sdp, constant: float, sense: str) -> None:
    """Write a relaxation as `.dat-s`, gzipped if `.gz` follows.

    The bound is `sign * optimum + constant`, with the two numbers in the file's header. If
    writing fails, an existing file stays as it was.
    """
    with atomic_writer(name) as file, contextlib.ExitStack() as stack:
        write = file.write
        if name.lower().endswith(".gz"):
            write = stack.enter_context(gzip.GzipFile("", "wb", 6, file, mtime=0)).write
        write(_header(sdp, constant, 1 if sense == "min" else -1).encode())
        for lines in _entries(sdp):
            write(lines.encode())


def as_sdp(cost: Floats, matrix: Any, rhs: Floats, conic: ConicProgram) -> Sdp:
    """The problem to minimize `cost @ y` with `rhs - matrix @ y` in the cones of `conic`."""
    # b − A y lies in the cones, so F₀ = −b and Fₖ = −A[:, k].
    rows = -scipy.sparse.hstack([scipy.sparse.csc_array(rhs[:, None]), matrix], format="csr")
    if conic.norm_sizes:
        rows = _with_arrows(rows, conic.num_zeros + conic.num_nonnegatives, conic.norm_sizes)
    # The format has no equations: each becomes two inequalities.
    parts: list[Any] = [-rows[: conic.num_zeros], rows]
    diagonal = 2 * conic.num_zeros + conic.num_nonnegatives
    if len(cost) == 0 or len(rhs) == 0:
        # Nor can it be empty, so a spare variable between −1 and 1 is added.
        spare = np.zeros((2, len(cost) + 2))
        spare[:, 0], spare[:, -1] = -1.0, (1.0, -1.0)
        for part in parts:
            part.resize(part.shape[0], spare.shape[1])
        parts.insert(0, scipy.sparse.csr_array(spare))
        cost, diagonal = np.append(cost, 0.0), diagonal + 2
    matrices = scipy.sparse.csc_array(scipy.sparse.vstack(parts, format="csc"))
    matrices.eliminate_zeros()
    matrices.sort_indices()

    orders = conic.norm_sizes + conic.block_orders
    places = _places(diagonal, np.array(orders, np.int64))
    matrices.data[(places[1] != places[2])[matrices.indices]] /= math.sqrt(2)
    sizes = [-diagonal, *orders] if diagonal else orders
    return Sdp(cost, sizes, matrices, places)


def _with_arrows(rows: Any, start: int, sizes: list[int]) -> Any:
    """Replace the rows (t, v) of each second-order cone by those of the matrix [t, v'; v, tI]."""
    maps: list[Any] = [scipy.sparse.eye_array(start)]
    for size in sizes:
        j = np.arange(size)
        tops = j * (j + 1) // 2  # where the columns of the upper triangle start
        weights = np.r_[np.ones(size), np.full(size - 1, math.sqrt(2))]
        places = (np.r_[tops + j, tops[1:]], np.r_[0 * j, j[1:]])
        maps.append(scipy.sparse.coo_array((weights, places)))
    maps.append(scipy.sparse.eye_array(rows.shape[0] - start - sum(sizes)))
    return scipy.sparse.block_diag(maps, format="csr") @ rows


def _places(diagonal: int, orders: Integers) -> Integers:
    """The diagonal block, then the upper triangle of each other block by columns."""
    counted = np.arange(1, diagonal + 1)
    heights = _counting(orders)  # of each column, down to the diagonal
    blocks = np.repeat(np.arange(len(orders)) + (2 if diagonal else 1), orders)
    return np.hstack(
        [
            [np.ones_like(counted), counted, counted],
            [np.repeat(blocks, heights), _counting(heights), np.repeat(heights, heights)],
        ]
    )


def _counting(lengths: Integers) -> Integers:
    """1, ..., n for each length n."""
    return np.arange(1, lengths.sum() + 1) - np.repeat(np.cumsum(lengths) - lengths, lengths)


def _header(sdp: Sdp, constant: float, sign: int) -> str:
    lines = [
        "* A relaxation by conepop: minimize c'y subject to y1 F1 + ... + ym Fm - F0 >= 0.",
        f"* {'lower' if sign > 0 else 'upper'} bound = sign * optimum + constant",
        f"* sign = {sign}",
        f"* constant = {sign * constant + 0.0!r}",
        str(len(sdp.cost)),
        str(len(sdp.block_sizes)),
        " ".join(map(str, sdp.block_sizes)),
        " ".join(map(repr, sdp.cost.tolist())),
    ]
    return "\n".join(lines) + "\n"


def _entries(sdp: Sdp) -> Iterator[str]:
    matrices = sdp.matrices
    for start in range(0, matrices.nnz, _LINES_PER_WRITE):
        at = np.arange(start, min(start + _LINES_PER_WRITE, matrices.nnz))
        # Few values are distinct, and the shortest digits that read back are slow to find.
        values, which = np.unique(matrices.data[at], return_inverse=True)
        fields = np.empty((len(at), 5), object)
        fields[:, 0] = np.searchsorted(matrices.indptr, at, side="right") - 1
        fields[:, 1:4] = sdp.places[:, matrices.indices[at]].T
        fields[:, 4] = np.array(list(map(repr, values.tolist())), object)[which]
        yield "%d %d %d %d %s\n" * len(at) % tuple(fields.ravel().tolist())
