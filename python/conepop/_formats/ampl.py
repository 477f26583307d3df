"""AMPL's files: the problem in .nl, and the answer in .sol."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from conepop._arrays import Floats
from conepop._core import formats as core
from conepop._formats import decoding
from conepop._model.problem import Problem

# A letter and the options, then the numbers of variables, constraints and objectives.
_HEADER = re.compile(rb"\s*([gb])[-+.\deE \t]*(?:#[^\n]*)?\r?\n\s*\d+[ \t]+\d+[ \t]+\d")
_USUAL_OPTIONS = [3.0, 1.0, 1.0, 0.0]

VARIABLE, CONSTRAINT, OBJECTIVE = 4, 5, 6  # the kinds of suffixes with real values
Suffix: TypeAlias = tuple[int, str, Mapping[int, float]]  # a kind, a name, and values by index


@dataclass(frozen=True)
class NlFile:
    problem: Problem
    options: list[float]  # a count, so many whole numbers, and maybe a tolerance
    start: Floats  # empty if the file gives none
    row_ends: list[int]  # of each row's run among `problem.constraints`


def nl_form(data: bytes) -> bytes | None:
    """b"g" for an .nl file in text, and b"b" for a binary one."""
    header = _HEADER.match(data)
    return header[1] if header else None


def read_nl(data: bytes, columns: bytes = b"", rows: bytes = b"") -> NlFile:
    """`columns` and `rows` are the contents of the .col and .row files."""
    names = (decoding.decode(text) if text.strip() else b"" for text in (columns, rows))
    model, variables, options, start, row_ends = core.read_nl(data, *names)
    return NlFile(Problem._from_model(model, variables), options, start, row_ends)


def sol_text(
    file: NlFile,
    message: str,
    code: int,
    values: Iterable[float],
    duals: Sequence[float],
    suffixes: Iterable[Suffix],
) -> str:
    """`values` and `duals` are whole or empty. `code` becomes AMPL's solve_result_num."""
    count, *options = file.options if file.options[0] else _USUAL_OPTIONS
    tolerance = options[int(count) :]
    primal = list(values)
    sizes = len(file.row_ends), len(duals), file.problem.num_variables, len(primal)
    wholes = count + 2 * len(tolerance), *options[: int(count)], *sizes
    lines = [*filter(str.strip, message.splitlines()), "", "Options"]
    lines += [str(int(whole)) for whole in wholes]
    lines += [repr(float(real)) for real in (*tolerance, *duals, *primal)]
    lines.append(f"objno 0 {code}")
    for kind, name, entries in suffixes:
        if entries:
            lines += [f"suffix {kind} {len(entries)} {len(name) + 1} 0 0", name]
            lines += [f"{at} {float(value)!r}" for at, value in entries.items()]
    return "\n".join(lines) + "\n"
