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
from conepop._model.constraint import MATRIX_RELATIONS, RELATIONS, Constraint, flatten
from conepop._model.forall import ForAll, forall, without_quantified
from conepop._model.matrices import from_triangle, matrix_inequality, triangle_of
from conepop._model.parameters import arrays_for
from conepop._model.point import values_in
from conepop._model.polynomial import Complex, Polynomial, scalar_parts
from conepop._model.scope import KINDS, Definitions, Family, Groups, Scope, gather


class Problem:
    """Minimize or maximize an expression under constraints. Immutable and picklable.

    Its variables are those of every declaration that it mentions, in order of declaration.
    """

    __slots__ = ("_foralls", "_parameters", "_scope", "_split", "_stated", "_whole")

    _stated: Model  # in which the parameters are variables
    _scope: Scope  # of the declared variables
    _parameters: tuple[Family, ...]
    _whole: Scope  # with the parameters and the defined variables, as the model numbers them
    _split: Parametric | None
    _foralls: tuple[ForAll, ...]  # each has one inequality, and none is in the model

    def __init__(
        self,
        *,
        minimize: Polynomial | float | None = None,
        maximize: Polynomial | float | None = None,
        subject_to: Constraint | ForAll | Iterable[Any] = (),
    ) -> None:
        if (minimize is None) == (maximize is None):
            raise ModelError("give exactly one of minimize= and maximize=")
        goal = maximize if minimize is None else minimize
        objective = scalar_parts(goal._as_real() if isinstance(goal, Complex) else goal)
        if objective is None:
            raise ModelError(
                f"the objective must be one polynomial or number, not {type(goal).__name__}"
            )
        listed = list(flatten(subject_to))
        foralls = tuple(one for c in listed if isinstance(c, ForAll) for one in c)
        constraints, triangles, facts = _set_matrices_apart(
            c for c in listed if isinstance(c, Constraint)
        )
        parts = [constraint.body._parts() for constraint in constraints]
        bodies, entries = gather(parts), gather(triangles)
        scope = Scope.union(
            (objective[1], bodies[1], entries[1], *(one._scope.plain for one in foralls))
        ).closed
        vectors, definitions = (
            [scope.adopt(*part) for part in (objective, bodies, entries)],
            scope.definitions(),
        )
        if foralls:
            scope, vectors = without_quantified(
                scope, vectors + ([definitions[0]] if definitions else []), foralls
            )
            definitions = definitions and (vectors[3], definitions[1])
        if len(scope.families) > 1:
            _require_distinct(Scope([f for f in scope.declared if not f.is_parameter]).names)
            _require_distinct(
                [str(f.label) for f in scope.declared if f.is_parameter], "parameters"
            )
        relations = np.array([RELATIONS.index(c.relation) for c in constraints], np.uint8)
        model = Model(
            *scope.columns(),
            vectors[0],
            vectors[1],
            relations.repeat([len(vector) for vector, _ in parts]),
            minimize is None,
            (vectors[2], facts) if facts else None,
            definitions,
        )
        self._hold(model, scope.plain)
        self._foralls = foralls

    def _hold(self, model: Model, scope: Scope) -> None:
        self._parameters = tuple(family for family in scope.declared if family.is_parameter)
        own = Scope(scope.families[: -len(self._parameters)]) if self._parameters else scope
        self._stated, self._scope, self._split, self._foralls = model, own, None, ()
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
        if self._foralls:
            raise ModelError(
                "the problem has for-all constraints, which only optimize, solve without a method "
                "and .conepop.json files take; conepop.prove checks one at a point"
            )
        return self._stated

    def _with_foralls(self, foralls: Iterable[ForAll]) -> Problem:
        problem = object.__new__(Problem)
        for name in Problem.__slots__:
            setattr(problem, name, getattr(self, name))
        problem._foralls = tuple(foralls)
        return problem

    def _outer(self) -> Problem:
        """Without its for-all constraints."""
        return self._with_foralls(()) if self._foralls else self

    @staticmethod
    def _stating(statement: ForAll) -> Problem:
        """With that constraint alone, and no variables. Its parameters are an error."""
        if statement._scope.declared[-1].is_parameter:
            raise ModelError("the statement has parameters; write their values in their place")
        return Problem(minimize=0)._with_foralls(statement)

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
        problem = self._bound_to(
            np.concatenate([np.empty(0), *(array.ravel() for array in arrays)])
        )
        return problem._with_foralls(_bound_forall(one, values) for one in self._foralls)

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
            Scope([Family.declare(tuple(names), (len(names),), *columns)]), *contents_of(model)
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
    def constraints(self) -> tuple[Constraint | ForAll, ...]:
        """The scalar constraints and matrix inequalities, and then the for-all constraints.

        The variables' own bounds are not among them.
        """
        bodies = self._stated.bodies()
        constraints = [
            Constraint(Polynomial._of(bodies.item(i), self._whole), RELATIONS[relation])
            for i, relation in enumerate(self._stated.relations())
        ]
        for position, constraint in self._matrices():
            constraints.insert(position, constraint)
        return (*constraints, *self._foralls)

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
        return self._stated.num_constraints + len(self._foralls)

    @property
    def degree(self) -> int:
        """The largest degree of the objective and the constraints, in the variables."""
        return (self._parametric() if self._parameters else self._stated).degree

    def evaluate(self, point: Mapping[str, float] | ArrayLike) -> float:
        """The objective at a point, given by name or in the order of `variable_names`."""
        return float(self._outer()._model.objective().evaluate(values_in(self._whole, point))[0])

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
        if self._foralls:
            return Problem._with_foralls, (self._outer(), self._foralls)
        return Problem._of, (
            self._whole.plain if self._parameters else self._scope,
            *contents_of(self._stated),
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


def _bound_forall(one: ForAll, values: Mapping[str, ArrayLike]) -> ForAll:
    joint = Problem(minimize=one.variables.sum(), subject_to=[one.constraint, one.where])
    if not joint.parameters:
        return one
    constraint, *where = joint.bind({name: values[name] for name in joint.parameters}).constraints
    assert isinstance(constraint, Constraint)
    return forall(one.variables, constraint, where)


def contents_of(model: Model) -> tuple[Any, ...]:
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


def _require_distinct(names: Sequence[str], what: str = "variables") -> None:
    if len(set(names)) < len(names):
        name = collections.Counter(names).most_common(1)[0][0]
        raise ModelError(f"two different {what} are named {name}; rename one of them")
