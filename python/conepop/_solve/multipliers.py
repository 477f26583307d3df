"""Lagrange multipliers at a point, by least squares on the condition of stationarity."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
import scipy

from conepop._arrays import Floats
from conepop._core.modelling import PolynomialVector, function_gradient
from conepop._model.array import as_array
from conepop._model.point import Point, values_in
from conepop._model.problem import Problem

Multiplier: TypeAlias = float | Floats | None

_ACTIVE = 1e-6  # a slack, as a distance
_NULL_EIGENVALUE = 1e-5  # relative to the largest
_DEPENDENT = 1e-6  # a singular value of the gradients, when each has length 1
_STATIONARY = 1e-4  # what may be left of the objective's gradient, relatively


def sensitivities_at(problem: Problem, x: Point) -> tuple[tuple[Multiplier, ...], Floats]:
    """The constraints' multipliers, and the variables' reduced costs.

    The gradient of the objective is the sum of each multiplier times that of its body.

    Discrete variables and those at a bound are held fixed. Redundant equations get the
    multipliers of least norm. Any other is None if that equation does not determine it, or has no
    solution. A held variable's reduced cost is what is left of
    its entry in the equation, or NaN if that depends on such a multiplier.
    """
    point, model = values_in(problem._whole, x), problem._model
    bodies = _jacobian(model.bodies(), point)
    steepness = np.maximum(1.0, _row_lengths(bodies))
    tight = np.abs(model.bodies().evaluate(point)) <= _ACTIVE * steepness
    active = np.flatnonzero(tight | (model.relations() == 0))
    faces = [(at, *_face(as_array(c.body)._vector, point)) for at, c in problem._matrices()]
    gradients = [bodies[active], *(rows for *_, rows in faces), *_definition_rows(problem, point)]

    room = np.minimum(x - problem.lower, problem.upper - x)
    inside = (model.kinds() == 0) & (room > _ACTIVE * np.maximum(1.0, np.abs(x)))
    moving = np.r_[np.flatnonzero(inside), len(x) : len(point)]
    target = _jacobian(model.objective(), point).toarray()[0]
    stacked = scipy.sparse.vstack(gradients, format="csc")
    equations = np.ones(stacked.shape[0], bool)
    equations[: len(active) + sum(rows.shape[0] for *_, rows in faces)] = False
    equations[: len(active)] = model.relations()[active] == 0
    weights = _multipliers(stacked[:, moving].T.tocsc(), target[moving], equations)
    costs = np.where(inside, 0.0, (target - stacked.T @ weights)[: len(x)])

    scalars = np.zeros(bodies.shape[0])
    scalars[active] = weights[: len(active)]
    found: list[Multiplier] = [None if np.isnan(value) else value for value in scalars.tolist()]
    first = len(active)
    for position, null, rows in faces:
        inner = np.zeros((null.shape[1],) * 2)
        inner[np.triu_indices(len(inner))] = weights[first : first + rows.shape[0]]
        matrix = null @ ((inner + inner.T) / 2) @ null.T
        found.insert(position, None if np.isnan(inner).any() else matrix)
        first += rows.shape[0]
    return tuple(found), costs


def _jacobian(vector: PolynomialVector, point: Floats) -> Any:
    return scipy.sparse.csr_array(vector.jacobian(point), shape=(len(vector), len(point)))


def _row_lengths(matrix: Any) -> Floats:
    return np.sqrt(np.asarray(matrix.multiply(matrix).sum(axis=1), np.float64))


def _face(entries: PolynomialVector, point: Floats) -> tuple[Floats, Any]:
    """The matrix's null vectors, and the gradient of u'Mv for each pair of them."""
    order = round(len(entries) ** 0.5)
    values, vectors = np.linalg.eigh(entries.evaluate(point).reshape(order, order))
    null = vectors[:, np.abs(values) <= _NULL_EIGENVALUE * max(1.0, np.abs(values).max())]
    slopes = _jacobian(entries, point).tocsc()
    used, pairs = np.flatnonzero(np.diff(slopes.indptr)), np.triu_indices(null.shape[1])
    rows = scipy.sparse.lil_array((len(pairs[0]), len(point)))
    for v in used:
        rows[:, [v]] = (null.T @ (slopes[:, [v]].reshape(order, order) @ null))[pairs][:, None]
    return null, rows.tocsr()


def _definition_rows(problem: Problem, point: Floats) -> list[Any]:
    """The gradient of each defined variable less its definition.

    At a kink or at the end of a root's domain, the arguments are held at zero instead.
    """
    arguments, groups = problem._model.definitions() or (PolynomialVector.constants([]), [])
    slopes, values = _jacobian(arguments, point), arguments.evaluate(point)
    reach = _ACTIVE * np.maximum(1.0, _row_lengths(slopes))
    partials, held = np.zeros(len(values)), np.zeros(len(values), bool)
    starts = np.cumsum([0, *(facts[0] for facts in groups)])
    for facts, at in zip(groups, map(slice, starts, starts[1:]), strict=False):
        if gradient := function_gradient(facts, values[at], all(abs(values[at]) <= reach[at])):
            partials[at] = gradient
        else:
            held[at] = True
    chain = scipy.sparse.csr_array(
        (partials, np.arange(len(values)), starts), (len(groups), len(values))
    )
    own = scipy.sparse.eye_array(len(groups), len(point), k=problem.num_variables)
    return [own - chain @ slopes, slopes[np.flatnonzero(held)]]


def _multipliers(matrix: Any, target: Floats, equations: Any) -> Floats:
    """With `matrix @ weights == target`, and NaN for each weight that is not defined."""
    height, width = matrix.shape
    if not (height and width and np.isfinite(matrix.data).all() and np.isfinite(target).all()):
        return np.full(width, np.nan)
    lengths = _row_lengths(matrix.T)
    present = lengths > _DEPENDENT**2
    weights, fixed = _least_solution(matrix, target, 1 / np.where(present, lengths, np.inf))
    loose = present & ~fixed
    if loose.any() and equations[loose].all() and not np.isnan(weights).any():
        shared = matrix[:, loose]
        scales = np.full(shared.shape[1], 1 / lengths[loose].max())
        weights[loose] = _least_solution(shared, shared @ weights[loose], scales)[0]
        fixed |= loose
    return np.where(fixed, weights, np.nan)


def _least_solution(matrix: Any, target: Floats, scales: Floats) -> tuple[Floats, Any]:
    """The weights of least norm in those units, or NaN; and which of them the equation fixes."""
    from scipy.sparse.linalg import splu

    height, width = matrix.shape
    unit = matrix @ scipy.sparse.diags_array(scales)
    damping = [_DEPENDENT * scipy.sparse.eye_array(size) for size in matrix.shape]
    factor = splu(
        scipy.sparse.block_array([[damping[0], unit], [unit.T, -damping[1]]], format="csc")
    )

    def solve(side: Floats) -> Floats:
        weights = np.zeros(width)
        for _ in range(3):  # each round takes out more of what the damping has left
            weights += factor.solve(np.r_[side - unit @ weights, np.zeros(width)])[height:]
        return weights

    weights, probe = solve(target), np.random.default_rng(0).uniform(1, 2, width)
    stationary = np.abs(unit @ weights - target).max() <= _STATIONARY * max(1, np.abs(target).max())
    fixed = np.abs(solve(unit @ probe) - probe) < 1e-4
    return np.where(stationary, weights * scales, np.nan), fixed
