"""Problems from Pyomo models."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from conepop._errors import ModelError, import_extra
from conepop._interop import pyomo_components as components
from conepop._interop import trees
from conepop._interop.pyomo_logic import Logic
from conepop._model.algebraic import UNARY
from conepop._model.constraint import Constraint
from conepop._model.polynomial import Polynomial
from conepop._model.problem import Problem

_FUNCTIONS: dict[str, Callable[..., Polynomial]] = {"abs": abs} | UNARY


class Conversion(NamedTuple):
    problem: Problem
    variables: list[Any]  # Pyomo's, for each of the problem's variables
    rows: list[Any]  # Pyomo's constraints
    row_ends: list[int]  # of each one's run among `problem.constraints`


def from_pyomo(model: Any) -> Problem:
    """A problem from the active objective and constraints of a Pyomo model and its blocks.

    Parameters and fixed variables become numbers, at their present values. Other variables keep
    their names, bounds and domains; unused ones are left out. Raises `ModelError`, naming the
    term or component, for a function that conepop does not have.
    """
    return convert(model).problem


def convert(model: Any) -> Conversion:
    pyomo = import_extra("pyomo.environ", "pyomo")
    components.require_supported(pyomo, model)
    objectives = list(model.component_data_objects(pyomo.Objective, active=True))
    if len(objectives) > 1:
        raise ModelError(
            f"the objectives {objectives[0].name} and {objectives[1].name} are both active; "
            "deactivate all but one"
        )
    rows = [_row(c) for c in model.component_data_objects(pyomo.Constraint, active=True)]
    logic = Logic(pyomo, model)
    reader = _Reader(pyomo, model, [*objectives, *(body for _, _, body, _ in rows), *logic.roots])
    converter = trees.Converter(reader.read)
    parts = [list(_constraints(converter, *row)) for row in rows]
    goal: dict[str, Any] = {"minimize": 0}
    for objective in objectives:
        value = converter.convert(objective, lambda: f"the objective {objectives[0].name}")
        goal = {"minimize" if objective.is_minimizing() else "maximize": value}
    problem = Problem(
        **goal, subject_to=[parts, reader.crossed, logic.constraints(converter.convert)]
    )
    variables = reader.used if problem.num_variables else []
    ends = list(itertools.accumulate(map(len, parts)))
    return Conversion(problem, variables, [source for source, *_ in rows], ends)


def _row(constraint: Any) -> tuple[Any, float | None, Any, float | None]:
    try:
        return constraint, constraint.lb, constraint.body, constraint.ub
    except (ValueError, ArithmeticError) as error:
        raise ModelError(f"the constraint {constraint.name}: {error}") from None


def _constraints(
    converter: trees.Converter, source: Any, lower: float | None, body: Any, upper: float | None
) -> Iterator[Constraint]:
    def side(node: Any) -> Polynomial:
        return converter.convert(node, lambda: f"the constraint {source.name}")

    if lower is not None and lower == upper:
        yield trees.constraint(side(body) - side(lower), "==")
        return
    if lower is not None:
        yield trees.constraint(side(body) - side(lower), ">=")
    if upper is not None:
        yield trees.constraint(side(body) - side(upper), "<=")


def _uncrossed(stated: trees.Declaration) -> trees.Declaration:
    """Of crossed bounds, the variable keeps the lower one. The upper one becomes a row."""
    if not math.inf > stated.lower > stated.upper > -math.inf:
        return stated
    kind = "continuous" if stated.kind == "continuous" else "integer"
    return stated._replace(kind=kind, upper=stated.lower)


class _Reader:
    def __init__(self, pyomo: Any, model: Any, roots: Sequence[Any]) -> None:
        self._pyomo = pyomo
        self._nodes = import_extra("pyomo.core.expr", "pyomo")
        used = []
        for node in trees.leaves(roots, self._children):
            if self._is_native(node) or not node.is_variable_type():
                continue
            if node.fixed:
                components.require_fixed_within_domain(node)
            else:
                used.append(node)
        declared = (model.model() or model).component_data_objects(pyomo.Var)
        positions = {id(variable): at for at, variable in enumerate(declared)}
        used.sort(key=lambda variable: positions.get(id(variable), len(positions)))
        stated = list(map(components.declaration, used))
        variables = trees.declare([_uncrossed(declaration) for declaration in stated])
        self.crossed = [
            variable <= declaration.upper
            for variable, declaration in zip(variables, stated, strict=True)
            if declaration.lower > declaration.upper
        ]
        self.used = used
        self._variables = dict(zip(map(id, used), variables, strict=True))

    def _is_native(self, node: Any) -> bool:
        return not hasattr(node, "is_expression_type")

    def _children(self, node: Any) -> Sequence[Any]:
        return () if self._is_native(node) or not node.is_expression_type() else node.args

    def read(self, node: Any) -> trees.Reading:
        nodes = self._nodes
        if self._is_native(node):
            return trees.constant(node)
        if id(node) in self._variables:
            return self._variables[id(node)]
        if not node.is_expression_type():
            return self._evaluate(node)
        if node.is_named_expression_type() and node.expr is None:
            raise ModelError(f"{node.name} has no expression")
        if node.is_named_expression_type() or isinstance(node, nodes.SumExpression):
            return trees.Operation(node.args, trees.add)
        if isinstance(node, nodes.ProductExpression):
            return trees.Operation(node.args, trees.multiply, _zero_factor)
        if isinstance(node, nodes.NegationExpression):
            return trees.Operation(node.args, operator.neg)
        if isinstance(node, nodes.DivisionExpression):
            return trees.Operation(
                node.args, functools.partial(_divide, node), lambda a, b: _zero_factor(a)
            )
        if isinstance(node, nodes.PowExpression):
            return trees.Operation(node.args, functools.partial(_power, node), _zeroth_power)
        if isinstance(node, nodes.Expr_ifExpression) and self._pyomo.is_fixed(node.arg(0)):
            branch = 1 if trees.number(self._evaluate(node.arg(0))) else 2
            return trees.Operation((node.arg(branch),), trees.add)
        if isinstance(node, nodes.UnaryFunctionExpression):
            return trees.Operation(node.args, functools.partial(_function, node))
        return self._evaluate(node) if node.is_fixed() else trees.not_polynomial(node)

    def _evaluate(self, node: Any) -> Polynomial:
        try:
            value = self._pyomo.value(node, exception=False)
        except (ValueError, ArithmeticError):
            value = None
        if value is None:
            raise ModelError(f"{trees.shown(node)} has no value")
        return trees.constant(value, node)


def _zero_factor(*factors: Polynomial | ModelError) -> Polynomial | None:
    return next((f for f in factors if isinstance(f, Polynomial) and f.num_terms == 0), None)


def _zeroth_power(base: object, exponent: Polynomial | ModelError) -> Polynomial | None:
    return None if _zero_factor(exponent) is None else trees.constant(1.0)


def _function(node: Any, argument: Polynomial) -> Polynomial | ModelError:
    if argument.degree > 0:
        function = _FUNCTIONS.get(node.getname())
        return function(argument) if function else trees.not_polynomial(node)
    try:
        return trees.constant(node._apply_operation([trees.number(argument)]), node)
    except (ValueError, ArithmeticError):
        raise ModelError(f"{trees.shown(node)} has no value") from None


def _divide(node: Any, numerator: Polynomial, denominator: Polynomial) -> Polynomial:
    if denominator.degree > 0:
        ratio: Polynomial = numerator / denominator
        return ratio
    if denominator.num_terms == 0:
        raise ModelError(f"the term {trees.shown(node)} divides by zero")
    vector, scope = numerator._parts()
    return Polynomial._of(vector.over([trees.number(denominator)]), scope)


def _power(node: Any, base: Polynomial, exponent: Polynomial) -> Polynomial | ModelError:
    power = trees.number(exponent)
    if exponent.degree == 0 and base.degree == 0:
        try:
            return trees.constant(trees.number(base) ** power, node)
        except ArithmeticError:
            return trees.constant(math.nan, node)
    return trees.raised(base, exponent)
