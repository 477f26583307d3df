import math
import pickle
import time

import numpy as np
import pytest
import scipy.sparse

import conepop
from conepop import ModelError, Polynomial, Problem, TooLargeError, variable, variables

RNG = np.random.default_rng(0)
A, B, V = RNG.normal(size=(4, 3)), RNG.normal(size=(3, 3)), RNG.normal(size=3)

# Each runs once on variables and once on NumPy arrays: x has shape (3,), and m has (3, 3).
EXPRESSIONS = {
    "quadratic form": lambda x, m: x @ B @ x,
    "matrix times vector": lambda x, m: A @ x,
    "sparse left": lambda x, m: scipy.sparse.csr_array(A) @ x,
    "sparse right": lambda x, m: x @ scipy.sparse.csc_matrix(B),
    "numbers times matrix": lambda x, m: A @ m,
    "matrix times numbers": lambda x, m: m @ A.T + (m @ V)[:, None] + (V @ m)[0],
    "both polynomial": lambda x, m: m @ m.T + m @ x - x @ m,
    "broadcast": lambda x, m: (m - x) * V / 3 + 2 - x[:, None],
    "powers": lambda x, m: x ** np.array([0, 2, 3]) + (x[0] - m[1, 2]) ** 5 + x**2.0,
    "sums": lambda x, m: m.sum(0) + m.sum(axis=1) * m.sum() + sum(x) - np.sum(m),
    "indices": lambda x, m: m[::-1, 1] + x[[2, 2, 0]] + m[np.eye(3, dtype=bool)] + x[-1],
    "reshape": lambda x, m: m.reshape(9)[2:5] + m.T.ravel()[:3],
    "numpy functions": lambda x, m: np.concatenate([x, np.diag(m)]) * np.trace(np.outer(x, x)),
    "scalar with array": lambda x, m: V * x[0] + (x[1] - V) + (V - x[2]) + np.float64(2) * x[0],
    "reflected": lambda x, m: 1 - (2 * x[0] + 3) / 4 - (-x[1]),
    "object array": lambda x, m: np.array(x) @ B @ x,
}


@pytest.mark.parametrize("expression", EXPRESSIONS.values(), ids=EXPRESSIONS)
def test_arrays_compute_as_numpy_does(expression):
    x, m = variables("x", 3), variables("m", (3, 3))
    values = np.random.default_rng(1).normal(size=12)
    point = dict(zip(Problem(minimize=x[0] + m[0, 0]).variable_names, values, strict=True))
    expected = expression(values[:3], values[3:].reshape(3, 3))
    actual = expression(x, m).evaluate(point)
    assert np.shape(actual) == np.shape(expected)
    assert actual == pytest.approx(expected, rel=1e-12)


def test_long_sums_from_either_side():
    x = variables("x", 20_000)
    left, right = sum(x[i] * x[i + 1] for i in range(19_999)), 0
    for i in range(19_999):
        right = x[i] * x[i + 1] + right
    assert left.num_terms == 19_999
    assert (left - right).num_terms == 0


def test_repeated_doubling_shares_no_work():
    p = variable("x")
    for _ in range(200):
        p = p + p
    assert p.evaluate([1.0]) == 2.0**200


def test_from_arrays_dense_and_sparse_agree_with_arithmetic():
    x, y = variable("x"), variable("y")
    exponents = np.array([[2, 1], [0, 0], [2, 1], [0, 3]])
    expected = 4 * y**2 * x + 2 - x**3
    for matrix in (exponents, scipy.sparse.coo_array(exponents)):
        assert Polynomial.from_arrays(matrix, [1, 2, 3, -1], [y, x]) == expected
    assert Polynomial.from_arrays(*expected.to_arrays()) == expected
    assert repr(expected) == "-x**3 + 4*x*y**2 + 2"


def test_variables_keep_their_identity_through_pickling():
    x, y = variables("x", 2, lower=0), variable("y", kind="spin")
    problem = Problem(maximize=x @ x * y, subject_to=[x <= 3, x[0] * y == 1])
    copy = pickle.loads(pickle.dumps(problem))
    assert copy.objective == problem.objective
    assert [repr(c) for c in copy.constraints] == [
        "x[0] - 3 <= 0",
        "x[1] - 3 <= 0",
        "x[0]*y - 1 == 0",
    ]
    assert (copy.sense, copy.kinds) == ("max", ("continuous", "continuous", "spin"))
    assert copy.violation([1, 5, 1]) == 2
    assert copy.violation({"x[0]": 1, "x[1]": 0, "y": 1}) == 0


def test_huge_bounds_mean_none():
    problem = Problem(minimize=variable("x", lower=-1e30, upper=1e20))
    assert (problem.lower[0], problem.upper[0]) == (-np.inf, np.inf)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda x: x[0] * np.nan, "NaN"),
        (lambda x: x[0] + np.inf, "infinite"),
        (lambda x: x @ np.array([1, np.nan]), "NaN"),
        (lambda x: (x[0] * 1e200) ** 2, "infinite"),
        (lambda x: x[0] * 10**400, "infinite"),
        (lambda x: x[0] * 1j >= 0, "real"),
        (lambda x: (-2) ** x[0], "no finite value"),
        (lambda x: x / 0, "division by zero"),
        (lambda x: x[0] < 1, "strict"),
        (lambda x: 0 <= x[0] <= 1, "two constraints"),
        (lambda x: x + np.ones(3), "broadcast"),
        (lambda x: np.ones((2, 3)) @ x, "matrix product"),
        (lambda x: variable("y", lower=2, upper=1), "y has crossed bounds"),
        (lambda x: variables("y", 3, upper=[1, np.nan, 1]), r"y\[1\] has a NaN bound"),
        (lambda x: variable("y", kind="binary", lower=2), "crossed bounds"),
        (lambda x: variable("y", kind="real"), "unknown kind 'real'"),
        (lambda x: variables("y", -1), "shape"),
        (lambda x: Problem(), "exactly one"),
        (lambda x: Problem(minimize=x), "one polynomial"),
        (lambda x: Problem(minimize=x[0], subject_to=[True]), "no constraint"),
        (lambda x: Problem(minimize=x[0] + variables("x", 1)[0]), r"named x\[0\]"),
        (lambda x: Polynomial.from_arrays([[1, -1]], [1], x), "negative power"),
        (lambda x: Polynomial.from_arrays([[1]], [1], x), "shape"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(ModelError, match=cause):
        build(variables("x", 2))


@pytest.mark.parametrize(
    "build",
    [
        lambda: variables("x", 4).sum() ** 5000,
        lambda: variables("x", 100).sum() ** 20,
        lambda: variable("x") ** 10**30,
        lambda: variables("x", (10**6, 10**6)),
    ],
)
def test_hopeless_sizes_are_refused(build):
    with pytest.raises(TooLargeError):
        build()
    assert issubclass(TooLargeError, conepop.ConepopError)


def sympy_product():
    import sympy

    sums = (sum(sympy.symbols(f"x{i}_:10")) for i in range(9))
    return conepop.from_sympy(minimize=math.prod(sums))


@pytest.mark.parametrize(
    "build",
    [
        lambda: math.prod(variables(f"x{i}", 10).sum() for i in range(8)),
        lambda: math.prod(variables("x", (26, 2)).sum(axis=1)),
        lambda: variables("x", 10_000).sum() * variables("y", 10_000).sum(),
        lambda: variables("x", 100).sum() ** 5,
        lambda: (variables("x", 3000).sum() + variables("y", 1000)) ** 2,
        lambda: (variables("x", 3000).sum() + variables("y", 1000)) * variables("z", 3000).sum(),
        sympy_product,
    ],
)
def test_large_expansions_are_refused_before_they_are_begun(build):
    started = time.process_time()
    with pytest.raises(TooLargeError, match="name a factor"):
        build()
    assert time.process_time() - started < 5  # expanding what precedes the refusal takes 20 s


def test_large_products_that_fit_keep_their_values():
    x, y, z = variables("x", 400), variables("y", 300), variable("z")
    large = x.sum() * y.sum()
    mixed = 1 + 2 * (z * large * (z - 1)) - large
    point = Problem(minimize=x[0] + y[0] + z).variable_names
    assert mixed.evaluate(dict.fromkeys(point, 3)) == 1 + 11 * 1200 * 900
    assert pickle.loads(pickle.dumps(x.sum() * y.sum())).num_terms == 120_000
    # Twenty more factors whose terms merge: there are far fewer than the factors' sizes suggest.
    u = x[:3].sum() + 1
    chain = math.prod([(x[:3].sum() + 2) ** 50, *[u + k for k in range(20)]])
    assert chain.num_terms == math.comb(73, 3)
