"""The flags that commands share, and the method that they name.

Values stay plain strings and numbers: the library checks them, so both give the same messages.
"""

from typing import Annotated, Any

import typer

from conepop._checks import require_choice
from conepop._errors import OptionError
from conepop._formats import FORMATS
from conepop._solve.methods import Lasserre, Method, MomentCone

DEFAULT_TOL = 1e-5


def option(flag: str, metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False, rich_help_panel=panel)


def _relaxation(flag: str, metavar: str, text: str) -> Any:
    return option(flag, metavar, text, "Relaxation")


def _solving(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Solving")


FileArgument = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A problem file, or - for standard input.", show_default=False
    ),
]
_FORMAT_HELP = f"The format, if neither extension nor content tells it: {', '.join(FORMATS)}."
FormatOption = Annotated[str | None, option("--format", "NAME", _FORMAT_HELP)]
ProofOption = Annotated[
    str | None, option("--proof", "FILE", "Write a proof of the bound, for `conepop verify`.")
]
JsonOption = Annotated[bool, typer.Option("--json", metavar="", help="Print one JSON object.")]

MethodOption = Annotated[
    str | None,
    _relaxation(
        "--method",
        "NAME",
        "moment-cone or lasserre. With no flag of this group, one is chosen and strengthened.",
    ),
]
OrderOption = Annotated[
    int | None, _relaxation("--order", "N", "The order of lasserre; the lowest by default.")
]
BasisOption = Annotated[
    str | None, _relaxation("--basis", "NAME", "For moment-cone: minimal (default) or full.")
]
SparsityOption = Annotated[
    str | None,
    _relaxation(
        "--sparsity", "NAME", "none (default) or term; for lasserre also correlative or both."
    ),
]
ConeOption = Annotated[
    str | None,
    _relaxation("--cone", "NAME", "dnn (default), or psd to drop the signs of the moments."),
]
ProductsOption = Annotated[
    bool, _relaxation("--products", "", "Add products of constraints to lasserre.")
]

SolverOption = Annotated[str, _solving("--solver", "NAME", "auto, clarabel, admm, ipm or scs.")]
TolOption = Annotated[float, _solving("--tol", "X", "The tolerance, relative to max(1, |bound|).")]
TimeLimitOption = Annotated[
    float | None, _solving("--time-limit", "SECONDS", "Stop then, with the best bound so far.")
]
ThreadsOption = Annotated[
    int | None, _solving("--threads", "N", "The most threads for a solve, BLAS included.")
]
MaxIterationsOption = Annotated[
    int | None, _solving("--max-iterations", "N", "A limit on each call to the solver.")
]
GapOption = Annotated[
    float | None,
    _solving("--gap", "X", "The gap to close, relative to |objective|; 1e-4 by default."),
]
AbsGapOption = Annotated[
    float | None, _solving("--abs-gap", "X", "A gap that is closed too; that of --gap by default.")
]
StatisticsOption = Annotated[
    bool, typer.Option("--statistics", help="Also print each plugin's calls, time and gains.")
]
NodeLimitOption = Annotated[
    int | None, _solving("--node-limit", "N", "Stop a search after this many nodes.")
]
NoRecoverOption = Annotated[
    bool, _solving("--no-recover", "", "Skip the search for a feasible point.")
]


def method_from_flags(
    method: str | None,
    order: int | None,
    basis: str | None,
    sparsity: str | None,
    cone: str | None,
    products: bool,
) -> Method | None:
    """None without any flag. Flags that suit both methods mean the moment cone relaxation."""
    if method is not None:
        require_choice("method", method, ("moment-cone", "lasserre"))
    if sparsity is not None:
        require_choice("sparsity", sparsity, ("none", "correlative", "term", "both"))
    for_lasserre = _given(
        ("--method lasserre", method == "lasserre"),
        ("--order", order is not None),
        ("--products", products),
        (f"--sparsity {sparsity}", sparsity in ("correlative", "both")),
    )
    for_moment_cone = _given(
        ("--method moment-cone", method == "moment-cone"), ("--basis", basis is not None)
    )
    if for_lasserre and for_moment_cone:
        raise OptionError(
            f"{for_lasserre} and {for_moment_cone} do not go together: the first asks for "
            "Lasserre's relaxation, the second for the moment cone's; drop one of them"
        )
    named = {"basis": basis, "sparsity": sparsity, "cone": cone}
    settings = {name: value for name, value in named.items() if value is not None}
    if for_lasserre:
        return Lasserre(order, **settings, products=products)
    return MomentCone(**settings) if for_moment_cone or settings else None


def _given(*flags: tuple[str, bool]) -> str | None:
    return next((flag for flag, is_given in flags if is_given), None)
