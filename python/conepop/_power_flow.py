"""AC optimal power flow, from MATPOWER's tables. The constants are its columns, from 0."""

from __future__ import annotations

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from conepop._arrays import Floats, Integers, as_finite, as_floats
from conepop._errors import ModelError
from conepop._model.array import PolynomialArray
from conepop._model.constraint import Constraint
from conepop._model.polynomial import Polynomial
from conepop._model.problem import Problem
from conepop._model.variables import variables

_NUMBER, _TYPE, _ANGLE, _V_MAX, _V_MIN = 0, 1, 8, 11, 12
_Q_MAX, _Q_MIN, _RUNNING, _P_MAX, _P_MIN = 3, 4, 7, 8, 9
_R, _X, _CHARGING, _RATING, _RATIO, _SHIFT, _IN_SERVICE = 2, 3, 4, 5, 8, 9, 10
_LOADS, _CAPABILITY, _ANGLE_LIMITS = slice(2, 6), slice(10, 12), slice(11, 13)
_REFERENCE, _ISOLATED = 3, 4
_PIECEWISE, _POLYNOMIAL = 1, 2


def power_flow(
    bus: ArrayLike, gen: ArrayLike, branch: ArrayLike, gencost: ArrayLike, base_mva: float = 100.0
) -> Problem:
    """AC optimal power flow, from the tables of a MATPOWER case of version 2.

    The variables are in per unit: the voltages `e` + i`f`, the generators' `pg` and `qg`, and the
    power `p` + i`q` that enters each branch, first at its from end and then at its to end. Isolated
    buses, and whatever is out of service, get none.
    """
    base = as_finite(base_mva, "baseMVA")
    if base.ndim or not base > 0:
        raise ModelError(f"baseMVA must be one positive number, not {base_mva!r}")
    buses, units, lines = (
        _table(bus, "bus", 13),
        _table(gen, "gen", 10),
        _table(branch, "branch", 11),
    )
    costs = _table(gencost, "gencost", 4)
    if len(costs) not in (len(units), 2 * len(units)):
        raise ModelError(f"gencost has {len(costs)} rows, and gen has {len(units)}")
    if not np.isin(buses[:, _TYPE], (1, 2, _REFERENCE, _ISOLATED)).all():
        raise ModelError("the type of a bus must be 1, 2, 3 or 4")
    live = buses[:, _TYPE] != _ISOLATED
    site, start, end = _sites(buses, units[:, 0]), *(_sites(buses, lines[:, k]) for k in (0, 1))
    running = (units[:, _RUNNING] > 0) & live[site]
    closed = (lines[:, _IN_SERVICE] > 0) & live[start] & live[end]
    if not running.any():
        raise ModelError("no generator is in service")
    position = live.cumsum() - 1
    site, start, end = position[site[running]], position[start[closed]], position[end[closed]]
    costs = costs[np.tile(running, len(costs) // len(units))]
    buses, units, lines = buses[live], units[running], lines[closed]
    if units[:, _CAPABILITY].any():
        raise ModelError("the capability curves of generators (PC1 and PC2) are not supported")

    e, f = _voltages(buses)
    pg = variables("pg", len(units), lower=units[:, _P_MIN] / base, upper=units[:, _P_MAX] / base)
    qg = variables("qg", len(units), lower=units[:, _Q_MIN] / base, upper=units[:, _Q_MAX] / base)
    near, far = np.append(start, end), np.append(end, start)
    rating = np.tile(np.where(lines[:, _RATING] == 0, np.inf, lines[:, _RATING]) / base, 2)
    p = variables("p", len(near), lower=-rating, upper=rating)
    q = variables("q", len(near), lower=-rating, upper=rating)

    own, mutual = _admittances(lines)
    square = e * e + f * f
    real, imag = e[near] * e[far] + f[near] * f[far], f[near] * e[far] - e[near] * f[far]
    supply, outflow = _incidence(site, len(buses)), _incidence(near, len(buses))
    p_load, q_load, conductance, susceptance = as_finite(buses[:, _LOADS], "loads").T / base
    rated, capped = rating < np.inf, buses[:, _V_MAX] < np.inf
    objective, pieces = _cost(costs, [*(float(base) * pg), *(float(base) * qg)])
    return Problem(
        minimize=objective,
        subject_to=[
            p == own.real * square[near] + mutual.real * real - mutual.imag * imag,
            q == own.imag * square[near] + mutual.imag * real + mutual.real * imag,
            pg @ supply - p_load - conductance * square == p @ outflow,
            qg @ supply - q_load + susceptance * square == q @ outflow,
            square >= buses[:, _V_MIN] ** 2,
            square[capped] <= buses[capped, _V_MAX] ** 2,
            (p * p + q * q)[rated] <= rating[rated] ** 2,
            *_angle_limits(lines, real[: len(lines)], imag[: len(lines)]),
            _power_factors(units, pg, qg),
            *pieces,
        ],
    )


def _table(values: ArrayLike, name: str, columns: int) -> Floats:
    table = as_floats(values, f"the entries of {name}")
    if table.size == 0:
        return np.empty((0, columns))
    if table.ndim != 2 or table.shape[1] < columns:
        raise ModelError(f"{name} must be a table of {columns} columns or more, not {table.shape}")
    if np.isnan(table).any():
        raise ModelError(f"row {np.isnan(table).any(axis=1).argmax() + 1} of {name} holds NaN")
    return table


def _sites(buses: Floats, numbers: Floats) -> Integers:
    """The row of each of those bus numbers."""
    known, rows = np.unique(buses[:, _NUMBER], return_index=True)
    if len(known) < len(buses):
        raise ModelError("two buses have the same number")
    if (unknown := np.setdiff1d(numbers, known)).size:
        raise ModelError(f"a generator or a branch is at bus {unknown[0]:g}, which is not listed")
    return rows[np.searchsorted(known, numbers)].astype(np.int64)


def _voltages(buses: Floats) -> tuple[PolynomialArray, PolynomialArray]:
    """Angles are measured from the reference buses."""
    low, high, reference = buses[:, _V_MIN], buses[:, _V_MAX], buses[:, _TYPE] == _REFERENCE
    if not ((low >= 0) & (low <= high) & (low < np.inf)).all():
        raise ModelError("each bus needs 0 <= Vmin <= Vmax")
    if len(np.unique(buses[reference, _ANGLE])) > 1:
        raise ModelError("reference buses with different angles are not supported")
    height = np.where(reference, 0, high)
    return (
        variables("e", len(buses), lower=np.where(reference, low, -high), upper=high),
        variables("f", len(buses), lower=-height, upper=height),
    )


def _admittances(lines: Floats) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """At each end, p + iq = own · |V_near|² + mutual · V_near · conj(V_far)."""
    r, x, charging, ratio, shift = as_finite(
        lines[:, [_R, _X, _CHARGING, _RATIO, _SHIFT]], "the constants of branches"
    ).T
    if ((r == 0) & (x == 0)).any():
        raise ModelError("a branch in service has no impedance; join its two buses into one")
    with np.errstate(all="ignore"):  # an infinite coefficient raises ModelError
        series = np.conj(1 / (r + 1j * x))
        tap = np.where(ratio == 0, 1, ratio) * np.exp(1j * np.radians(shift))
        charged = series - 0.5j * charging
        own = np.append(charged / np.abs(tap) ** 2, charged)
        return own, -np.append(series / tap, series / np.conj(tap))


def _incidence(sites: Integers, count: int) -> scipy.sparse.csr_array[np.float64]:
    entries = (np.ones(len(sites)), (np.arange(len(sites)), sites))
    return scipy.sparse.csr_array(entries, shape=(len(sites), count))


def _angle_limits(lines: Floats, real: PolynomialArray, imag: PolynomialArray) -> list[Constraint]:
    """Each side is a half-plane. A sector of up to 180° lies in both, and a wider one in either."""
    if lines.shape[1] < _ANGLE_LIMITS.stop:
        return []
    given = lines[:, _ANGLE_LIMITS]
    low, high = given.T
    # Limits that are no sector, such as -360 and 5, apply to the angle from -180° to 180°.
    is_sector = (low > -360) & (high < 360) & (high < low + 360)
    low, high = np.where(is_sector, given.T, given.T.clip(-180, 180))
    limited = given.any(axis=1) & (high < low + 360)  # as in MATPOWER, 0 and 0 is no limit
    if (wrong := given[limited & (low >= high)]).size:
        raise ModelError(
            f"angle limits of {wrong[0, 0]:g} and {wrong[0, 1]:g} degrees leave no range; "
            "the second must be above the first, and -360 or 360 stands for no limit"
        )
    wide = (high > low + 180)[limited]
    low, high = np.radians(low[limited]), np.radians(high[limited])
    above = np.cos(low) * imag[limited] - np.sin(low) * real[limited]
    below = np.cos(high) * imag[limited] - np.sin(high) * real[limited]
    rows = [above[~wide] >= 0, below[~wide] <= 0]
    if wide.any():  # max(above, -below) >= 0
        rows.append((above - below)[wide] + abs((above + below)[wide]) >= 0)
    return rows


def _power_factors(units: Floats, pg: PolynomialArray, qg: PolynomialArray) -> Constraint:
    """A dispatchable load keeps its power factor, which its one reactive limit gives."""
    p_min, q_min, q_max = units[:, _P_MIN], units[:, _Q_MIN], units[:, _Q_MAX]
    load = (p_min < 0) & (units[:, _P_MAX] == 0) & ((q_min == 0) != (q_max == 0))
    return Constraint(p_min[load] * qg[load] - (q_min[load] + q_max[load]) * pg[load], "==")


def _cost(costs: Floats, outputs: list[Polynomial]) -> tuple[Polynomial, list[Constraint]]:
    """Each piecewise linear cost is a variable `cost`, which lies above its pieces."""
    ceilings = iter(variables("cost", int((costs[:, 0] == _PIECEWISE).sum())))
    terms, pieces = [], []
    for row, output in zip(as_finite(costs, "costs"), outputs, strict=False):
        model, count = row[0], row[3]
        length = count * (2 if model == _PIECEWISE else 1)
        if model not in (_PIECEWISE, _POLYNOMIAL) or count % 1 or not 0 <= length <= len(row) - 4:
            raise ModelError(f"gencost has a row of model {model:g} that lacks its {count:g} terms")
        numbers = row[4 : 4 + int(length)]
        if model == _POLYNOMIAL:
            terms += [float(c) * output**k for k, c in enumerate(numbers[::-1]) if c]
            continue
        power, price = numbers[::2], numbers[1::2]
        slopes = np.diff(price) / np.diff(power) if (np.diff(power) > 0).all() else np.empty(0)
        if not slopes.size or (np.diff(slopes) < -1e-6 * np.abs(slopes).max()).any():
            raise ModelError("a piecewise linear cost must be convex, with rising breakpoints")
        terms.append(next(ceilings))
        pieces.append(terms[-1] >= slopes * (output - power[:-1]) + price[:-1])
    return sum(terms, Polynomial()), pieces
