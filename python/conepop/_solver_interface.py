"""What the Pyomo plug-in and the AMPL program share: options as text, and suffixes."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from conepop._errors import OptionError
from conepop._model.point import Point, values_in
from conepop._model.polynomial import Polynomial
from conepop._model.problem import Problem
from conepop._solve.multipliers import sensitivities_at
from conepop._version import __version__

VERSION = (*map(int, re.findall(r"\d+", __version__)), 0, 0, 0)[:4]


def _whole(value: Any) -> int:
    if not (number := float(value)).is_integer():
        raise ValueError(value)
    return int(number)


def _flag(value: Any) -> bool:
    return bool(_whole({"true": 1, "yes": 1, "false": 0, "no": 0}.get(str(value).lower(), value)))


TEXT_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "gap": float,
    "abs_gap": float,
    "time_limit": float,
    "node_limit": _whole,
    "threads": _whole,
    "checkpoint": str,
    "verbose": _flag,
}


def option_value(name: str, value: Any) -> Any:
    """Modelling tools pass numbers and flags as text, and counts as floats."""
    if name not in TEXT_OPTIONS or not isinstance(value, str | float):
        return value
    try:
        return None if value == "None" else TEXT_OPTIONS[name](value)
    except ValueError:
        raise OptionError(f"{value!r} is no value for the option {name}") from None


class Suffixes(NamedTuple):
    """Values by the number of a row or a variable. Those that are not defined are left out."""

    dual: dict[int, float]
    slack: dict[int, float]  # the nearest side minus the body
    rc: dict[int, float]


def suffixes_at(problem: Problem, x: Point, row_ends: Sequence[int]) -> Suffixes:
    """Each of the tool's rows is a run of `problem.constraints`, with one for each of its sides."""
    multipliers, costs = sensitivities_at(problem, x)
    bodies = problem._model.bodies()
    values = bodies.evaluate(values_in(problem._whole, x)).tolist()
    rates: list[Any] = [
        0.0
        if rate is None and Polynomial._of(bodies.item(at), problem._whole).degree == 0
        else rate
        for at, rate in enumerate(multipliers)
    ]
    runs = list(enumerate(itertools.starmap(slice, itertools.pairwise([0, *row_ends]))))
    return Suffixes(
        {row: sum(rates[run]) for row, run in runs if None not in rates[run]},
        {row: 0.0 - min(values[run], key=abs) for row, run in runs if values[run]},
        {at: cost for at, cost in enumerate(costs.tolist()) if math.isfinite(cost)},
    )
