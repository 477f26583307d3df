"""Dolan and Moré's performance profile."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Mapping

from conepop._errors import FormatError, OptionError, import_extra
from conepop._output import atomic_writer

_FORMATS = ("png", "svg", "pdf")
_SHORTEST = 1e-6  # seconds; a ratio needs a time above zero


def time_ratios(seconds: Mapping[str, Mapping[str, float]]) -> dict[str, list[float]]:
    """For each label, its time on each instance over the best time, in rising order.

    An instance that is missing, or whose time is not finite, has an infinite ratio.
    """
    ratios: dict[str, list[float]] = {label: [] for label in seconds}
    for instance in {instance for times in seconds.values() for instance in times}:
        given = {label: times.get(instance, math.inf) for label, times in seconds.items()}
        finite = {label: max(t, _SHORTEST) for label, t in given.items() if math.isfinite(t)}
        best = min(finite.values(), default=1.0)
        for label in seconds:
            ratios[label].append(finite.get(label, math.inf) / best)
    return {label: sorted(values) for label, values in ratios.items()}


def draw_profile(seconds: Mapping[str, Mapping[str, float]], path: str | os.PathLike[str]) -> None:
    """Draw {label: {instance: seconds}} to a .png, .svg or .pdf file."""
    format = os.path.splitext(path)[1][1:].lower()
    if format not in _FORMATS:
        raise FormatError(f"{os.fspath(path)}: a profile is written as .png, .svg or .pdf")
    ratios = time_ratios(seconds)
    total = max(map(len, ratios.values()), default=0)
    if total == 0:
        raise OptionError("a profile needs at least one result")
    finite = {label: [r for r in values if r < math.inf] for label, values in ratios.items()}
    right = max(2.0, max(itertools.chain(*finite.values()), default=1.0) ** 1.08)

    figure = import_extra("matplotlib.figure", "plot").Figure((6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    lines = []
    for values, style in zip(finite.values(), itertools.cycle(("-", "--", "-.", ":"))):
        shares = [100 * solved / total for solved in (*range(len(values) + 1), len(values))]
        start = values.count(1.0)
        steps = [1.0, *values, right][start:]
        lines += axes.step(steps, shares[start:], where="post", linestyle=style, linewidth=1.8)
    axes.set_xscale("log", base=2 if right < 100 else 10)
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.0f}")
    axes.set(
        xlim=(1, right),
        ylim=(-2, 102),
        title=f"Performance profile of {total:,} instance{'s' * (total != 1)}",
        xlabel="time, as a multiple of the fastest",
        ylabel="instances solved (%)",
    )
    axes.grid(alpha=0.3)
    axes.legend(lines, [label.replace("$", r"\$") for label in finite], loc="best")
    with atomic_writer(os.fspath(path)) as file:
        figure.savefig(file, format=format, dpi=150)
