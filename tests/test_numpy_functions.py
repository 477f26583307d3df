"""NumPy's functions, calculus and printing, against the same operations on numbers."""

import numpy as np
import pytest

import conepop
from conepop import ModelError, PolynomialArray, Problem

RNG = np.random.default_rng(0)
A, C = RNG.normal(size=(3, 3)), RNG.normal(size=3)
x, X = conepop.variables("x", 3), conepop.variables("X", (3, 3))
VALUES = RNG.uniform(0.5, 2, 12)
POINT = dict(zip(Problem(minimize=x[0] + X[0, 0]).variable_names, VALUES, strict=True))

CASES = """
np.dot(x, x); np.dot(A, x); np.dot(x, A); np.dot(X, X); np.dot(2, x); np.dot(x, x[0])
np.matmul(A, X); np.matmul(X, x); np.square(x); np.square(x[0]); np.power(x, [1, 2, 3])
np.power(x[0], 1.5); np.abs(x - 1); np.sqrt(X); np.negative(x); np.divide(C, x); np.subtract(A, x)
np.sum(X); np.sum(X, 0); np.sum(X, axis=-1); np.sum(X, axis=(1, 0)); np.sum(x[0]); np.add.reduce(X)
np.prod(x); np.prod(X + 1, axis=0); np.prod(x[:0]); np.trace(X); np.trace(A @ X, offset=1)
np.outer(x, x); np.outer(C, X); np.kron(A, X); np.kron(x, X); np.kron(x, 2); np.diag(x)
np.diag(X, -1); np.dot(list(C), x)
np.triu(X); np.transpose(X); np.roll(x, 1); np.tile(x, (2, 1)); np.reshape(X, -1)
np.concatenate([x, C, [1, x[0]]]); np.concatenate(X); np.concatenate((X, A), axis=1)
np.stack([x, C], axis=-1); np.hstack([1, x[1], x]); np.vstack([X, x])
np.linalg.norm(x); np.linalg.norm(X, 'fro'); np.linalg.norm(x - 1, 1); np.linalg.norm(X, axis=0)
np.einsum('i,ij,j', x, A, x); np.einsum('ii', X); np.einsum('ii->i', X); np.einsum('ji', X)
np.einsum('ij,jk,k->i', A, A, x); np.einsum('ij, ij ->', A, X, optimize=True)
np.einsum('i,j,ij->ji', x, x, X); np.einsum('ij,k->', X, x); np.einsum(',i', x[0], x)
np.einsum('ij,ij->j', A[:1], X)
"""
SLOW = "np.sum(X, axis=0, keepdims=True); np.einsum('...i,i', X, x); np.cumsum(x); np.mean(x)"


def split(cases):
    return cases.strip().replace("\n", "; ").split("; ")


@pytest.mark.parametrize("case", split(CASES) + split(SLOW))
def test_numpy_functions(case, monkeypatch):
    if case not in split(SLOW):
        monkeypatch.delattr(PolynomialArray, "_objects")  # no loop in Python
    found = eval(case)
    expected = eval(
        case, {"np": np, "A": A, "C": C, "x": VALUES[:3], "X": VALUES[3:].reshape(3, 3)}
    )
    assert isinstance(found, PolynomialArray if np.ndim(expected) else conepop.Polynomial)
    assert np.shape(found.evaluate(POINT)) == np.shape(expected)
    assert found.evaluate(POINT) == pytest.approx(expected, rel=1e-12)


def test_comparisons_with_numbers_on_the_left():
    assert [c.relation for c in (x >= C, x <= C, x == C, np.eye(3) >> X + X.T)] == [
        ">=",
        "<=",
        "==",
        "<<",
    ]
    assert repr(np.float64(2) <= x[0]) == "x[0] - 2 >= 0"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: np.floor(x), "np.floor"),
        (lambda: np.arcsin(x[0]), "np.arcsin"),
        (lambda: np.power(-2, x), "no finite value"),
        (lambda: np.linalg.norm(X, 2), "order 2"),
        (lambda: np.einsum("ij,j", X, C[:2]), "einsum"),
        (lambda: np.dot(A[:, :2], x), "shapes"),
        (lambda: x.differentiate(2 * x[0]), "plain variables"),
        (lambda: x.substitute(x[[0, 0]], [1, 2]), "two values"),
        (lambda: x.substitute(x, [1, 2]), "shape"),
        (lambda: (1 / x[0]).differentiate(x), "ratio"),
        (lambda: abs(x[0]).substitute(x, 1), "ratio"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()


def test_derivatives():
    at, p = VALUES[:3], x @ A @ x + x[0] ** 3 * x[2]
    gradient = (A + A.T) @ at + [3 * at[0] ** 2 * at[2], 0, at[0] ** 3]
    assert p.differentiate(x).evaluate(at) == pytest.approx(gradient)
    assert (
        repr((x[0] ** 3 * x[2] + 5).differentiate(x[[2, 0, 2]]))
        == "[x[0]**3, 3*x[0]**2*x[2], x[0]**3]"
    )
    assert (x @ A @ x).differentiate(x).differentiate(x).evaluate(at) == pytest.approx(A + A.T)
    assert (A[:2] @ x).differentiate(x).evaluate(at) == pytest.approx(A[:2])
    assert p.differentiate(X[0, 1]).num_terms == 0


def test_substitution():
    t = conepop.variable("t")
    p = (x @ A @ x + 1) ** 2 + t
    images = conepop.array([t**2 + 1, -2 * t, 0])
    assert p.substitute(x, images).evaluate({"t": 3}) == pytest.approx(p.evaluate([10, -6, 0, 3]))
    assert repr((x[0] ** 2 * x[1]).substitute(x[:2], x[1::-1])) == "x[0]*x[1]**2"
    assert repr((x * t).substitute(t, 2)) == "[2*x[0], 2*x[1], 2*x[2]]"
    assert (t * x[0]).substitute(t, 1 / x[1]).evaluate([3, 4, 0]) == 0.75


def test_a_problem_prints_as_mathematics():
    y = conepop.variables("y", 5, lower=0, upper=1e-7)
    k, b = conepop.variable("k_1", kind="integer", lower=-2), conepop.variable("on", kind="binary")
    problem = Problem(
        maximize=y[0] ** 2 - 2 * y[1] / (1 + k),
        subject_to=[y[0] * b >= 0.5, k == 0, conepop.array([[1, b], [b, k]]) >> 0],
    )
    assert str(problem).splitlines() == [
        "maximize    y[0]**2 - ((2*y[1])/(k_1 + 1))",
        "subject to  y[0]*on >= 0.5",
        "            k_1 == 0",
        "            [[1, on], [on, k_1]] >> 0",
        "over        0 <= y[0], ..., y[4] <= 1e-07",
        "            k_1 >= -2 integer",
        "            on binary",
    ]
    latex = problem._repr_latex_()
    assert r"y_{0}^{2} - \frac{2 \, y_{1}}{\text{k}\_\text{1} + 1}" in latex
    assert r"y_{0} \, \mathit{on} \ge 0.5" in latex
    assert r"\end{pmatrix} \succeq 0" in latex
    assert (x[0] ** 2 - 1)._repr_latex_() == "$x_{0}^{2} - 1$"


def test_a_long_problem_is_shortened():
    z = conepop.variables("z", 5000, lower=np.arange(5000))
    text = str(Problem(minimize=z @ z, subject_to=z[1:] >= z[:-1]))
    assert len(text.splitlines()) == 23
    assert all(n in text for n in ("5,000 terms", "4,989 more constraints", "4,990 more variables"))
