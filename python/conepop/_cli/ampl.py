"""`conepop STUB -AMPL` reads STUB.nl and writes STUB.sol, as modelling tools ask of a solver."""

import math
import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from conepop._cli.output import print_line, print_rows
from conepop._errors import FormatError, OptionError
from conepop._formats.ampl import CONSTRAINT, OBJECTIVE, VARIABLE, NlFile, Suffix, sol_text
from conepop._formats.reading import read_nl
from conepop._output import Output
from conepop._solve.result import Result, Status, rounded_outward
from conepop._solver_interface import TEXT_OPTIONS, option_value, suffixes_at
from conepop._tree.session import optimize
from conepop._version import __version__

_ENVIRONMENT = "conepop_options"
# A keyword, then = or a blank, then a value that may be in quotes.
_SETTING = re.compile(r"""([^\s=]+)\s*=?\s*(?:"([^"]*)"|'([^']*)'|(\S*))""")

# AMPL's solve_result_num. The hundreds are what every client reads.
_SOLVED, _SOLVED_WITHOUT_PROOF, _INFEASIBLE, _UNBOUNDED, _FAILURE = 0, 100, 200, 300, 500
_LIMIT_WITH_POINT, _LIMIT_WITHOUT_POINT = 400, 470


def serve(arguments: Sequence[str]) -> None:
    words = [word for word in arguments if word != "-AMPL"]
    if not words:
        raise OptionError("-AMPL needs the name of an .nl file: conepop STUB -AMPL")
    options = _options(words[1:])
    stub = words[0].removesuffix(".nl") if os.path.isfile(words[0]) else words[0]
    file = read_nl(f"{stub}.nl")
    has_start = len(file.start) and np.isfinite(file.start).all()
    with Output(f"{stub}.sol", "the solution") as output:
        result = optimize(file.problem, start=file.start if has_start else None, **options)
        message, values = _message(result), () if result.x is None else np.asarray(result.x)
        # AMPL passes a bare stub, and other tools pass the file's name.
        duals, suffixes = _duals_and_suffixes(file, result, is_ampl=stub == words[0])
        text = sol_text(file, message, _code(result), values, duals, suffixes)
        try:
            with output.replacing() as sol:
                sol.write(text.encode(errors="replace"))
        except FormatError:
            print_rows(result._summary())
            raise
    print_line(message)


def _options(words: Sequence[str]) -> dict[str, Any]:
    """The command line overrides the environment."""
    found = _SETTING.findall(os.environ.get(_ENVIRONMENT, ""))
    settings = [(key, "".join(values)) for key, *values in found]
    rest = iter(words)
    for word in rest:
        key, equals, value = word.partition("=")
        settings.append((key, value if equals else next(rest, "")))
    options = {}
    for key, value in settings:
        if key.lower() not in TEXT_OPTIONS:
            raise OptionError(f"unknown option {key!r}; choose from {', '.join(TEXT_OPTIONS)}")
        options[key.lower()] = option_value(key.lower(), value)
    return options


def _code(result: Result) -> int:
    if result.status is Status.INFEASIBLE:
        return _INFEASIBLE + (not result.certified)
    if result.ray is not None:
        return _UNBOUNDED
    if result.status is Status.SOLVED and result.x is not None:
        return _SOLVED if result.optimal else _SOLVED_WITHOUT_PROOF
    if result.status is Status.FAILED:
        return _FAILURE
    return _LIMIT_WITHOUT_POINT if result.x is None else _LIMIT_WITH_POINT


def _message(result: Result) -> str:
    parts = ["optimal" if result.optimal else result.status.value]
    if result.status in (Status.TIME_LIMIT, Status.NODE_LIMIT):  # JuMP looks for these words
        found = "no solution" if result.x is None else "feasible solution"
        parts = [f"{result.status.value.replace('_', ' ')}, {found}"]
    if result.objective is not None:
        parts.append(f"objective {result.objective:.10g}")
    if math.isfinite(result.bound):
        proof = "certified" if result.certified else "unproven"
        parts.append(f"{proof} bound {rounded_outward(result.bound, result.sense)}")
    return f"conepop {__version__}: {'; '.join(parts)}\n{result.message}".strip()


def _duals_and_suffixes(
    file: NlFile, result: Result, is_ampl: bool
) -> tuple[list[float], list[Suffix]]:
    """The duals are all given, or none. AMPL computes its built-in `rc` and `slack` itself."""
    has_bound = result.certified and math.isfinite(result.bound)
    suffixes: list[Suffix] = [(OBJECTIVE, "bestbound", {0: result.bound} if has_bound else {})]
    if result.x is None:
        return [], suffixes
    found = suffixes_at(file.problem, result.x, file.row_ends)
    if not is_ampl:
        suffixes += [(VARIABLE, "rc", found.rc), (CONSTRAINT, "slack", found.slack)]
    return list(found.dual.values()) if len(found.dual) == len(file.row_ends) else [], suffixes
