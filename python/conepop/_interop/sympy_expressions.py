"""Problems from SymPy expressions."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from conepop._errors import ModelError, import_extra
from conepop._interop import trees
from conepop._interop.sympy_symbols import declaration
from conepop._interop.sympy_unfolding import Unfolder
from conepop._model.algebraic import UNARY, maximum, minimum
from conepop._model.constraint import RELATIONS, Relation
from conepop._model.polynomial import Polynomial
from conepop._model.problem import Problem

_FUNCTIONS: dict[str, Callable[..., Any]] = {"Abs": abs, "Max": maximum, "Min": minimum, **UNARY}


def from_sympy(*, minimize: Any = None, maximize: Any = None, subject_to: Any = ()) -> Problem:
    """A problem from SymPy expressions, with constraints made by `Eq`, `<=` and `>=`.

    Each symbol becomes a variable of its name. The assumptions `integer`, `nonnegative`,
    `positive`, `nonpositive` and `negative` give its kind and bounds. Numbers are rounded to
    floating point. Raises `ModelError`, naming the term, for a function that conepop does not have.
    """
    sympy = import_extra("sympy", "sympy")
    if (minimize is None) == (maximize is None):
        raise ModelError("give exactly one of minimize= and maximize=")
    goal = _expression(sympy, maximize if minimize is None else minimize, "the objective")
    comparisons = [
        (*comparison, f"constraint {number}")
        for number, given in enumerate(_listed(subject_to), 1)
        for comparison in _comparisons(sympy, given, f"constraint {number}")
    ]
    reader = _Reader(sympy, [goal, *(side for *sides, _, _ in comparisons for side in sides)])
    converter = trees.Converter(reader.read)
    objective = converter.convert(goal, "the objective")
    constraints = []
    for left, right, relation, where in comparisons:
        body = converter.convert(left, where) - converter.convert(right, where)
        constraints.append(trees.constraint(body, relation))
    if minimize is None:
        return Problem(maximize=objective, subject_to=constraints)
    return Problem(minimize=objective, subject_to=constraints)


class _Reader:
    def __init__(self, sympy: Any, roots: Sequence[Any]) -> None:
        self._sympy, self._unfolder = sympy, Unfolder(sympy)
        found = set(filter(self._is_variable, trees.leaves(roots, self._children)))
        declared = [(declaration(sympy, symbol), symbol) for symbol in found]
        declared.sort(key=lambda pair: _natural(pair[0].name))
        variables = trees.declare([variable for variable, _ in declared])
        self._variables = dict(zip((symbol for _, symbol in declared), variables, strict=True))

    def _is_variable(self, node: Any) -> bool:
        if isinstance(node, self._sympy.Indexed):
            return all(index.is_Integer for index in node.indices)
        if self._unfolder.is_matrix_entry(node):
            return all(index.is_Integer and index >= 0 for index in (node.i, node.j))
        return isinstance(node, self._sympy.Symbol)

    def _children(self, node: Any) -> Sequence[Any]:
        if (unfolded := self._unfolder.unfold(node)) is not None:
            return (unfolded,)
        return (
            node.args if node.is_Add or node.is_Mul or node.is_Pow or self._function(node) else ()
        )

    def _function(self, node: Any) -> Callable[..., Polynomial] | None:
        """A function of the user's own may have the name of one of SymPy's."""
        name = type(node).__name__
        return _FUNCTIONS.get(name) if type(node) is getattr(self._sympy, name, None) else None

    def read(self, node: Any) -> trees.Reading:
        if node.is_Mul and (divisors := [f for f in node.args if _divides(f)]):
            # SymPy holds p / q as p * q**-1, and one ratio is tighter than that product.
            others = [factor for factor in node.args if not _divides(factor)]
            below = [divisor.base**-divisor.exp for divisor in divisors]
            return trees.Operation([*others, *below], functools.partial(_ratio, len(others)))
        if node.is_Add or node.is_Mul:
            return trees.Operation(node.args, trees.add if node.is_Add else trees.multiply)
        if (unfolded := self._unfolder.unfold(node)) is not None:
            return trees.Operation((unfolded,), trees.add)
        if self._is_variable(node):
            return self._variables[node]
        if node.is_number:
            return trees.constant(node)
        if function := trees.raised if node.is_Pow else self._function(node):
            return trees.Operation(node.args, function)
        raise trees.not_polynomial(node)


def _divides(factor: Any) -> bool:
    if not factor.is_Pow or factor.is_number:
        return False
    return bool(factor.exp.is_Integer and factor.exp.is_negative)


def _ratio(count: int, *factors: Polynomial) -> Polynomial:
    """The first `count` factors over the others."""
    ratio: Polynomial = trees.multiply(*factors[:count]) / trees.multiply(*factors[count:])
    return ratio


def _natural(name: str) -> list[Any]:
    """x2 comes before x10."""
    parts = re.split(r"([0-9]+)", name)
    return [[int(part) if at % 2 else part for at, part in enumerate(parts)], name]


def _expression(sympy: Any, value: Any, what: str) -> Any:
    if _is_matrix(sympy, value) and value.shape == (1, 1):
        value = value[0, 0]
    if isinstance(value, sympy.Poly):
        if value.domain.is_FiniteField:
            raise ModelError(
                f"{what} has the modulus {value.get_modulus()}, but variables are real"
            )
        value = value.as_expr()
    try:
        expression = sympy.sympify(value, strict=True)  # strict, so that no text is evaluated
    except sympy.SympifyError:
        expression = None
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        raise ModelError(
            f"{what} must be one SymPy expression or number, not {type(value).__name__}"
        )
    return expression


def _is_matrix(sympy: Any, value: Any) -> bool:
    return isinstance(value, sympy.MatrixBase | sympy.MatrixExpr)


def _listed(given: Any) -> Iterator[Any]:
    """The constraints as the user counts them."""
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        for item in given:
            yield from _listed(item)
    else:
        yield given


def _comparisons(sympy: Any, given: Any, where: str) -> Iterator[tuple[Any, Any, Relation]]:
    if given is sympy.true:  # SymPy has decided it from the assumptions
        return
    if given is sympy.false:
        raise ModelError(
            f"SymPy has already evaluated {where} to False. Either it compares matrices of "
            "different shapes, or a 1×1 matrix with a number (take its entry [0]), or its "
            "variables cancel, or it contradicts a symbol's assumptions; if that is meant, build "
            "it with evaluate=False"
        )
    if isinstance(given, sympy.And):
        for part in given.args:
            yield from _comparisons(sympy, part, where)
    elif isinstance(given, sympy.Rel):
        if given.rel_op not in RELATIONS:
            fault = "is strict" if given.rel_op != "!=" else "means !="
            raise ModelError(f"{where}: {trees.shown(given)} {fault}; use sympy.Eq, <= or >=")
        for sides in _entries(sympy, given.lhs, given.rhs, where):
            left, right = (_expression(sympy, side, f"each side of {where}") for side in sides)
            yield left, right, given.rel_op
    elif isinstance(given, bool):
        raise ModelError(
            f"{where} is {given}, as == and != compare SymPy expressions at once; "
            "write an equation as sympy.Eq(left, right)"
        )
    else:
        raise ModelError(
            f"subject_to holds {trees.shown(given)}, which is no constraint; use sympy.Eq, <= or >="
        )


def _entries(sympy: Any, left: Any, right: Any, where: str) -> Iterable[tuple[Any, Any]]:
    if not (_is_matrix(sympy, left) and _is_matrix(sympy, right)):
        return [(left, right)]
    if left.shape != right.shape or not all(sympy.S(n).is_Integer for n in left.shape):
        raise ModelError(
            f"{where} compares the shapes {left.shape} and {right.shape}; give equal numbers"
        )
    return ((left[at], right[at]) for at in itertools.product(*map(range, left.shape)))
