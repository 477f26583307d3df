"""`conepop verify`."""

import math
import sys
from fractions import Fraction
from typing import Annotated

import typer

from conepop._cli import options as flags
from conepop._cli.errors import FAILED
from conepop._cli.output import print_json, print_rows
from conepop._formats import read
from conepop._verify import verify as check


def _rounded(value: Fraction | float | None, towards: float) -> float | None:
    if not isinstance(value, Fraction):
        return None
    if abs(value) > sys.float_info.max:
        return math.copysign(sys.float_info.max, -towards) if (value > 0) == (towards < 0) else None
    near = float(value)
    return (
        near if near == value or (near < value) == (towards < 0) else math.nextafter(near, towards)
    )


def verify(
    proof: Annotated[str, typer.Argument(metavar="PROOF", help="The file that --proof wrote.")],
    problem: Annotated[
        str | None, typer.Argument(metavar="[PROBLEM]", help="The problem that it must be about.")
    ] = None,
    format: flags.FormatOption = None,
    as_json: flags.JsonOption = False,
    work: Annotated[
        float | None, typer.Option(help="Operations that it may take; inf for no limit.")
    ] = None,
) -> None:
    """Check a proof, in exact arithmetic."""
    found = check(proof, None if problem is None else read(problem, format), work=work)
    safe = -math.inf if found.sense == "min" else math.inf
    bound, objective = _rounded(found.bound, safe), _rounded(found.objective, -safe)
    violation = _rounded(found.violation, math.inf)
    infeasible = found.bound == -safe
    if as_json:
        print_json(
            {"valid": found.valid, "reason": found.reason, "sense": found.sense, "bound": bound}
            | {"infeasible": infeasible, "objective": objective, "violation": violation}
        )
    else:
        rows = [("proof", f"{'valid' if found.valid else 'REFUSED'}: {found.reason}")]
        if found.valid:
            label = "lower bound" if found.sense == "min" else "upper bound"
            rows.append((label, "the problem is infeasible" if infeasible else repr(bound)))
        if found.violation is not None:
            miss = f"misses by at most {violation:.3g}" if violation else "may be undefined"
            rows.append(("point", "is exactly feasible" if violation == 0 else miss))
        if objective is not None:
            rows.append(("objective", repr(objective)))
        print_rows(rows)
    raise typer.Exit(0 if found.valid else FAILED)
