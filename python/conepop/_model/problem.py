"""The problem in the user's variables, sense and units."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from conepop._arrays import Floats
from conepop._core.modelling import Model, Parametric, PolynomialVector
from conepop._errors import ModelError
from conepop._model import printing
from conepop._model.array import PolynomialArray, as_array
from conepop._model.constraint import MATRIX_RELATIONS, RELATIONS, Comparison, Constraint
from conepop._model.matrices import from_triangle, matrix_inequality, triangle_of
from conepop._model.parameters import arrays_for
from conepop._model.point import values_in
from conepop._model.polynomial import Polynomial, scalar_parts
from conepop._model.scope import KINDS, Definitions, Family, Groups, Scope, gather

_DEEPEST_LIST = 1000


class Problem:
    """Minimize or maximize an expression under constraints. Immutable and picklable.

    Its variables are those of every declaration that it mentions, in order of declaration.
    """

    __slots__ = ("_parameters", "_scope", "_split", "_stated", "_whole")

    _stated: Model  # in which the parameters are variables
    _scope: Scope  # of the declared variables
    _parameters: tuple[Family, ...]
    _whole: Scope  # with the parameters and the defined variables, as the model numbers them
    _split: Parametric | None

    def __init__(
        self,
        *,
        minimize: Polynomial | float | None = None,
        maximize: Polynomial | float | None = None,
        subject_to: Constraint | Iterable[Any] = (),
    ) -> None:
        if (minimize is None) == (maximize is None):
            raise ModelError("give exactly one of minimize= and maximize=")
        goal = maximize if minimize is None else minimize
        objective = scalar_parts(goal)
        if objective is None:
            raise ModelError(
                f"the objective must be one polynomial or number, not {type(goal).__name__}"
            )
        constraints, triangles, facts = _set_matrices_apart(_flatten(subject_to))
        parts = [constraint.body._parts() for constraint in constraints]
        bodies, entries = gather(parts), gather(triangles)
        scope = Scope.union((objective[1], bodies[1], entries[1])).closed
        if len(scope.families) > 1:
            _require_distinct(Scope([f for f in scope.declared if not f.is_parameter]).names)
            _require_distinct(
                [str(f.label) for f in scope.declared if f.is_parameter], "parameters"
            )
        relations = np.array([RELATIONS.index(c.relation) for c in constraints], np.uint8)
        model = Model(
            *scope.columns(),
            scope.adopt(*objective),
            scope.adopt(*bodies),
            relations.repeat([len(vector) for vector, _ in parts]),
            minimize is None,
            (scope.adopt(*entries), facts) if facts else None,
            scope.definitions(),
        )
        self._hold(model, scope.plain)

    def _hold(self, model: Model, scope: Scope) -> None:
        self._parameters = tuple(family for family in scope.declared if family.is_parameter)
        own = Scope(scope.families[: -len(self._parameters)]) if self._parameters else scope
        self._stated, self._scope, self._split = model, own, None
        definitions = model.definitions()
        self._whole = scope if definitions is None else Definitions(definitions, scope).scope()

    @property
    def _model(self) -> Model:
        """For all that needs the coefficients' values."""
        if self._parameters:
            raise ModelError(
                f"the problem has the parameters {', '.join(self.parameters)}; give them values "
                "by problem.bind(values), or by conepop.compile(problem).solve(values)"
            )
        return self._stated

    def _parametric(self) -> Parametric:
        if self._split is None:
            self._split = Parametric(self._stated, sum(map(len, self._parameters)))
        return self._split

    @property
    def parameters(self) -> Mapping[str, tuple[int, ...]]:
        """The shape of each parameter by its name, in order of declaration."""
        return {str(family.label): family.shape for family in self._parameters}

    def bind(self, values: Mapping[str, ArrayLike]) -> Problem:
        """The problem without parameters, for an array of values for each parameter's name."""
        arrays = arrays_for(self.parameters, values, stacked=False)
        return self._bound_to(np.concatenate([np.empty(0), *(array.ravel() for array in arrays)]))

    def _bound_to(self, values: Floats) -> Problem:
        if not (finite := np.isfinite(values)).all():
            name = Scope(self._parameters).name(int(np.argmin(finite)))
            raise ModelError(f"the value of {name} must be finite, not {values[~finite][0]}")
        problem = object.__new__(Problem)
        problem._hold(self._parametric().bind(values), self._scope)
        return problem

    @staticmethod
    def _of(
        scope: Scope,
        objective: PolynomialVector,
        bodies: PolynomialVector,
        relations: bytes,
        maximize: bool,
        matrices: Groups | None = None,
        definitions: Groups | None = None,
    ) -> Problem:
        problem, codes = object.__new__(Problem), np.frombuffer(relations, np.uint8)
        model = Model(*scope.columns(), objective, bodies, codes, maximize, matrices, definitions)
        problem._hold(model, scope)
        return problem

    @staticmethod
    def _from_model(model: Model, names: Sequence[str]) -> Problem:
        """Name the variables of a model that the core built, and check their bounds."""
        _require_distinct(names)
        columns = (model.kinds(), model.lower(), model.upper())
        return Problem._of(
            Scope([Family.declare(tuple(names), (len(names),), *columns)]), *_contents(model)
        )

    @property
    def sense(self) -> Literal["min", "max"]:
        """`"min"` or `"max"`."""
        return "max" if self._stated.maximize else "min"

    @property
    def objective(self) -> Polynomial:
        """The expression to minimize or maximize."""
        return Polynomial._of(self._stated.objective(), self._whole)

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The scalar constraints and matrix inequalities, without the variables' own bounds."""
        bodies = self._stated.bodies()
        constraints = [
            Constraint(Polynomial._of(bodies.item(i), self._whole), RELATIONS[relation])
            for i, relation in enumerate(self._stated.relations())
        ]
        for position, constraint in self._matrices():
            constraints.insert(position, constraint)
        return tuple(constraints)

    def _matrices(self) -> Iterator[tuple[int, Constraint]]:
        """Each matrix inequality, after its position among all constraints."""
        if (groups := self._stated.matrices()) is not None:
            first = 0
            for length, order, relation, position in groups[1]:
                body = from_triangle(groups[0], self._whole, first, order)
                yield position, Constraint(body, MATRIX_RELATIONS[relation - 1])
                first += length

    @property
    def variables(self) -> PolynomialArray:
        """All variables as one vector, in the order of `variable_names`."""
        return PolynomialArray._variables(self._scope, (self._scope.size,))

    @property
    def variable_names(self) -> tuple[str, ...]:
        """The names, in order of declaration. Points and bounds follow this order."""
        return self._scope.names

    @property
    def kinds(self) -> tuple[str, ...]:
        """For each variable, `"continuous"`, `"binary"`, `"spin"` or `"integer"`."""
        return tuple(KINDS[kind] for kind in self._stated.kinds()[: self._scope.size])

    @property
    def lower(self) -> Floats:
        """Each variable's lower bound, or minus infinity."""
        return self._stated.lower()[: self._scope.size]

    @property
    def upper(self) -> Floats:
        """Each variable's upper bound, or infinity."""
        return self._stated.upper()[: self._scope.size]

    @property
    def num_variables(self) -> int:
        """The number of scalar variables."""
        return self._scope.size

    @property
    def num_constraints(self) -> int:
        """The length of `constraints`."""
        return self._stated.num_constraints

    @property
    def degree(self) -> int:
        """The largest degree of the objective and the constraints, in the variables."""
        return (self._parametric() if self._parameters else self._stated).degree

    def evaluate(self, point: Mapping[str, float] | ArrayLike) -> float:
        """The objective at a point, given by name or in the order of `variable_names`."""
        return float(self._model.objective().evaluate(values_in(self._whole, point))[0])

    def violation(self, point: Mapping[str, float] | ArrayLike) -> float:
        """The most by which the point misses a constraint, a bound or a variable's kind.

        A matrix misses by an eigenvalue. It is infinite where a ratio or root is undefined.
        """
        kinds, whole = self._model.kinds(), values_in(self._whole, point)
        x = whole[: self._scope.size]
        if not np.isfinite(whole[len(x) :]).all():
            return np.inf
        values, relations = self._model.bodies().evaluate(whole), self._model.relations()
        misses = (
            [_eigenvalue_miss(constraint, whole) for _, constraint in self._matrices()],
            values[relations != RELATIONS.index(">=")],
            -values[relations != RELATIONS.index("<=")],
            self.lower - x,
            x - self.upper,
            np.abs(x - np.round(x))[kinds != KINDS.index("continuous")],
            np.abs(np.abs(x) - 1)[kinds == KINDS.index("spin")],
        )
        return float(np.concatenate(misses).max(initial=0.0))

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem._of, (
            self._whole.plain if self._parameters else self._scope,
            *_contents(self._stated),
        )

    def __str__(self) -> str:
        return printing.as_text(self)

    def _repr_latex_(self) -> str:
        return printing.as_latex(self)

    def __repr__(self) -> str:
        given = f", parameters {', '.join(self.parameters)}" if self._parameters else ""
        return (
            f"<Problem: {self.sense}imize over {self.num_variables:,} variables, "
            f"{self.num_constraints:,} constraints, degree {self.degree}{given}>"
        )


def _contents(model: Model) -> tuple[Any, ...]:
    plain = model.objective(), model.bodies(), model.relations().tobytes(), model.maximize
    return plain if model.polynomial else (*plain, model.matrices(), model.definitions())


def _set_matrices_apart(
    constraints: Iterable[Constraint],
) -> tuple[list[Constraint], list[tuple[PolynomialVector, Scope]], list[list[int]]]:
    """The other constraints, and each matrix's triangle and the facts that the core asks for."""
    others, triangles, facts, position = [], [], [], 0
    for constraint in constraints:
        if constraint.relation == ">>" or constraint.relation == "<<":
            # One that was made by calling Constraint has not been checked yet.
            body = as_array(matrix_inequality(constraint.body, 0, constraint.relation).body)
            triangles.append(triangle_of(body))
            relation = 1 + MATRIX_RELATIONS.index(constraint.relation)
            facts.append([len(triangles[-1][0]), len(body), relation, position])
            position += 1
        else:
            others.append(constraint)
            position += getattr(constraint.body, "size", 1)
    return others, triangles, facts


def _eigenvalue_miss(constraint: Constraint, values: Floats) -> float:
    matrix = as_array(constraint.body)
    entries = matrix._vector.evaluate(values).reshape(matrix.shape)
    if not np.isfinite(entries).all():
        return np.inf
    entries = entries if constraint.relation == ">>" else -entries
    spectrum = np.linalg.eigvalsh(entries)
    error = 4 * len(spectrum) * 2.0**-52 * float(np.abs(spectrum).max())
    low, high = -float(spectrum[0]) - error, -float(spectrum[0]) + error
    # A huge entry drowns the small eigenvalues, but Cholesky is as accurate as each row's scale.
    while high > 0 and high - low > 1e-9 * max(1.0, high):
        middle = (low + high) / 2
        try:
            np.linalg.cholesky(entries + middle * np.eye(len(entries)))
            high = middle
        except np.linalg.LinAlgError:
            low = middle
    return (low + high) / 2


def _flatten(constraints: object) -> Iterator[Constraint]:
    pending: list[tuple[object, Iterator[object]]] = [(None, iter([constraints]))]
    while pending:
        for item in pending[-1][1]:
            if isinstance(item, Constraint):
                item._require_whole()
                yield item
            elif isinstance(item, Comparison):
                item._refuse()
            elif not isinstance(item, Iterable) or isinstance(item, str | PolynomialArray):
                raise ModelError(
                    f"subject_to holds a {type(item).__name__}, which is no constraint; "
                    "compare polynomials with ==, <= or >="
                )
            elif len(pending) > _DEEPEST_LIST or any(item is outer for outer, _ in pending):
                raise ModelError(
                    f"subject_to contains itself, or is nested over {_DEEPEST_LIST:,} deep; "
                    "give a flat list of constraints"
                )
            else:
                pending.append((item, iter(item)))
                break
        else:
            pending.pop()


def _require_distinct(names: Sequence[str], what: str = "variables") -> None:
    if len(set(names)) < len(names):
        name = collections.Counter(names).most_common(1)[0][0]
        raise ModelError(f"two different {what} are named {name}; rename one of them")
