"""Writing problems, without ever leaving half a file."""

import gzip
import os

from conepop._core import formats as core
from conepop._errors import FormatError, ModelError
from conepop._formats.detection import is_native_name
from conepop._formats.native import write_native
from conepop._formats.reading import path_text
from conepop._model.problem import Problem
from conepop._output import atomic_writer

_WRITERS = {".pip": core.write_pip, ".json": core.write_poema}


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem as `.conepop.json`, PIP (`.pip`) or POEMA (`.json`). `.gz` may follow.

    Only the first holds matrix inequalities, ratios, roots, norms and for-all constraints.
    Coefficients read back exactly. If writing fails, an existing file stays as it was.
    """
    if not isinstance(problem, Problem):
        raise ModelError(f"write takes a Problem and then a path, not {type(problem).__name__}")
    name = path_text(path)
    writer = _WRITERS.get(os.path.splitext(name.lower().removesuffix(".gz"))[1])
    if writer is None:
        raise FormatError(f"{name}: a problem is written as .pip or .json, with or without .gz")
    try:
        if is_native_name(name):
            data = write_native(problem)
        else:
            data = writer(
                problem._model, [n.encode(errors="replace") for n in problem.variable_names]
            )
    except FormatError as error:
        raise FormatError(f"{name}: {error}") from None
    if name.lower().endswith(".gz"):
        data = gzip.compress(data, compresslevel=6, mtime=0)
    with atomic_writer(name) as file:
        file.write(data)
