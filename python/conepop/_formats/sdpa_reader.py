"""SDPA sparse files as problems: minimize c'y with y₁F₁ + ... + yₘFₘ − F₀ ⪰ 0."""

from __future__ import annotations

import re

import numpy as np
import scipy
from numpy.typing import ArrayLike

from conepop._arrays import Floats, Integers
from conepop._core.formats import beyond_content, read_numbers
from conepop._core.modelling import PolynomialVector
from conepop._errors import FormatError
from conepop._model.constraint import RELATIONS
from conepop._model.problem import Problem
from conepop._model.variables import variables

# Comments, remarks such as "= mDIM" after a number, and punctuation. Lines keep their numbers.
_IGNORED = re.compile(rb'(?m)^[ \t]*["*].*|(?:=|(?<=[ \t)}])[("*]?[A-Za-z]{2}).*|[(){},]')
_DECIMAL_COMMA = re.compile(rb"(?m)^[ \t]*(?:\d+[ \t]+){4}[-+]?\d+,\d")
_MOST_ENTRIES = 20_000_000  # of all triangles


def read_sdpa(text: bytes) -> Problem:
    if comma := _DECIMAL_COMMA.search(text):
        line = text.count(b"\n", 0, comma.end()) + 1
        raise FormatError(f"line {line}: a number has a decimal comma; write it with a point")
    numbers, lines = read_numbers(_IGNORED.sub(b" ", text))

    def require(holds: ArrayLike, at: int, cause: str) -> None:
        """`holds` is for the numbers from that place on, in steps of an entry if there are many."""
        if not np.all(holds):
            place = min(at + 5 * int(np.argmin(holds)), len(lines) - 1)
            raise FormatError(f"line {lines[place] if len(lines) else 1}: {cause}")

    counts = numbers[:2]
    whole = len(counts) == 2 and (counts >= 1).all() and (counts % 1 == 0).all()
    require(whole, 0, "it must begin with the numbers of variables and of blocks")
    require(
        2 + counts.sum() <= len(numbers),
        len(numbers),
        "it ends before its entries; the file may be truncated",
    )
    m, start = int(counts[0]), 2 + int(counts.sum())
    sizes, cost = numbers[2 : start - m], numbers[start - m : start]
    require(
        ((sizes != 0) & (sizes % 1 == 0)).all(),
        2,
        "a block's size must be a whole number, and not 0",
    )
    lengths = np.where(sizes < 0, -sizes, sizes * (sizes + 1) / 2)
    require(lengths.sum() <= _MOST_ENTRIES, 2, f"the blocks have over {_MOST_ENTRIES:,} entries")
    if cause := beyond_content(np.abs(sizes).sum(), "rows", len(text)):
        require(False, 2, cause)
    on_lines = np.resize(lines[start:], (-(-(len(numbers) - start) // 5), 5))
    apart = np.diff(on_lines[:, 0], prepend=lines[start - 1]) > 0
    complete = (on_lines[:, 0] == on_lines[:, 4]) & apart
    complete[-1:] &= (len(numbers) - start) % 5 == 0
    require(complete, start, "expected a matrix, a block, a row, a column and a value on one line")
    entries = numbers[start:].reshape(-1, 5)
    require(
        (entries[:, :4] % 1 == 0).all(1) & (abs(entries[:, :4]) < 2**31).all(1),
        start,
        "a position must be a whole number",
    )
    matrix, block, i, j = entries[:, :4].astype(np.int64).T
    require((matrix >= 0) & (matrix <= m), start, f"the matrix must be one of 0 to {m}")
    require(
        (block >= 1) & (block <= len(sizes)), start, f"the block must be one of 1 to {len(sizes)}"
    )
    i, j, size = np.minimum(i, j) - 1, np.maximum(i, j) - 1, sizes[block - 1]
    require(
        (i >= 0) & (j < abs(size)) & ((size > 0) | (i == j)),
        start,
        "the entry lies outside its block",
    )
    firsts = np.cumsum([0, *lengths]).astype(np.int64)
    places = firsts[block - 1] + np.where(size < 0, i, j * (j + 1) // 2 + i)
    first_of_kind = np.zeros(len(entries), bool)
    first_of_kind[np.unique(places * (m + 1) + matrix, return_index=True)[1]] = True
    require(first_of_kind, start, "the entry is given twice; give only one triangle of a matrix")
    values = np.where(matrix == 0, -entries[:, 4], entries[:, 4])
    table = scipy.sparse.csr_array((values, (places, matrix)), shape=(firsts[-1], m + 1))
    table.eliminate_zeros()
    return _problem(cost, table, sizes.astype(np.int64), firsts)


def _problem(
    cost: Floats, table: scipy.sparse.csr_array[np.float64], sizes: Integers, firsts: Integers
) -> Problem:
    """A row and its negative become one equation, as the format has no other way to state one."""
    y = variables("y", len(cost))
    terms = PolynomialVector.concatenate([PolynomialVector.constant(1), y._vector])
    forms = terms.combine(table.indptr, table.indices, table.data)
    scalar = np.repeat(sizes <= 1, np.diff(firsts))
    rows: dict[tuple[bytes, bytes], tuple[int, int]] = {}
    for at in np.flatnonzero(scalar & (np.diff(table.indptr) > 0)).tolist():
        run = slice(*table.indptr[at : at + 2])
        columns, values = table.indices[run].tobytes(), table.data[run]
        if (opposite := (columns, (-values).tobytes())) in rows:
            rows[opposite] = rows[opposite][0], RELATIONS.index("==")
        else:
            rows.setdefault((columns, values.tobytes()), (at, RELATIONS.index(">=")))
    orders = sizes[sizes > 1].tolist()
    facts = [[n * (n + 1) // 2, n, 1, len(rows) + k] for k, n in enumerate(orders)]
    return Problem._of(
        y._scope,
        (cost @ y)._parts()[0],
        forms.take(np.array([at for at, _ in rows.values()], np.int64)),
        bytes(relation for _, relation in rows.values()),
        False,
        (forms.take(np.flatnonzero(~scalar)), facts) if facts else None,
    )
