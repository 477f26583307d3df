"""Whatever changes the meaning of a model is honoured, or refused by name."""

import collections
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import conepop
from conepop import ModelError, OptionError, Polynomial, Problem, problems, variable, variables

a, b, c = (variable(name, lower=0, upper=5) for name in "abc")
x, y = variables("x", 2), variables("y", 2)
SWAPPED = pd.Series({"x[1]": 1.0, "x[0]": 10.0})
FRAME = pd.DataFrame([[1.0, 2], [3, 4]], index=SWAPPED.index, columns=SWAPPED.index)


def same(first, second):
    """Whether two problems have the same objective, though their variables are other objects."""
    return repr(first.objective) == repr(second.objective)


@pytest.mark.parametrize(
    "chain",
    [
        lambda: a == b == c,
        lambda: a == b <= c,
        lambda: 1 == a == b == c,
        lambda: x == y == 0,
        lambda: list(x == y == 0),
        lambda: a == 1 and b >= 2,
        lambda: pickle.loads(pickle.dumps(a == b == c)),
    ],
)
def test_a_chain_does_not_lose_a_part(chain):
    with pytest.raises(ModelError, match="two constraints"):
        Problem(minimize=b - c, subject_to=[chain()])


def test_comparisons_still_serve_as_truth_values():
    assert a + b == b + a
    assert a != b
    assert x != y
    assert [bool(a != a + 0), bool(x != x * 1), bool(a == b)] == [False] * 3
    assert (a != b) == True  # noqa: E712
    assert a != None  # noqa: E711
    assert [a, b].index(b + 0) == 1
    (kept,) = Problem(minimize=b, subject_to=a == a + 0 == c).constraints
    assert kept.body == a - c


@pytest.mark.parametrize(
    "use",
    [
        lambda d: Problem(minimize=a + 3 * d),
        lambda d: Problem(minimize=d),
        lambda d: Problem(minimize=a, subject_to=d),
        lambda d: Problem(minimize=a, subject_to=[[a <= 1, d]]),
        lambda d: a * d,
        lambda d: a - d,
        lambda d: x / d,
        lambda d: a**d,
        lambda d: a >= d,
        lambda d: d == 1,
        lambda d: d <= 1,
        lambda d: sum([d, d]),
        lambda d: np.ones(2) * d,
        lambda d: x @ [d, 1],
        lambda d: int(d),
        lambda d: variable("z", upper=d),
    ],
)
@pytest.mark.parametrize("differ", [a != b, a != a, 0 != x], ids=["scalars", "same", "array"])  # noqa: SIM300
def test_not_equal_is_no_number_and_no_constraint(use, differ):
    with pytest.raises(ModelError, match="!="):
        use(differ)


@pytest.mark.parametrize(
    "use",
    [lambda: 3 * (a == b), lambda: a * (b >= 1), lambda: (a <= 1) | (b <= 1), lambda: ~(a == b)],
)
def test_a_constraint_is_no_number(use):
    with pytest.raises(ModelError, match="a constraint"):
        use()


YES_OR_NO = [
    ("maximize", lambda value: problems.box_qp([[1]], maximize=value)),
    ("maximize", lambda value: problems.binary_qp([[1]], maximize=value)),
    ("maximize", lambda value: problems.standard_qp([[1]], maximize=value)),
    ("progress", lambda value: conepop.solve_many([], progress=value)),
    ("warm_start", lambda value: conepop.solve_many([], warm_start=value)),
]


@pytest.mark.parametrize(("name", "call"), YES_OR_NO)
def test_yes_or_no_options(name, call):
    for value in ("no", "", "False", None, 2, 0.5, [False], np.array([True, False])):
        with pytest.raises(OptionError, match=name):
            call(value)
    for value in (0, 1, np.True_, np.False_, np.int8(1)):
        made = call(value)
        assert name != "maximize" or made.sense == ("max" if value else "min")


@pytest.mark.parametrize(
    "point",
    [
        pd.Series({"b": 1, "a": 0}),
        pd.Series({"other": 7, "b": 1, "a": 0}),
        pd.DataFrame({"b": [1], "a": [0]}),
        pd.DataFrame({"value": {"b": 1, "a": 0}}),
        next(pd.DataFrame({"b": [1], "a": [0]}).itertuples(index=False)),
        collections.namedtuple("Pair", "first second")(0, 1),
        pd.Series({"first": 0, "second": 1}),
        pd.Series([0, 1], index=[1, 0]),
    ],
)
def test_a_point_goes_by_its_labels_if_they_are_names(point):
    problem = Problem(minimize=a + 10 * b, subject_to=b <= 0.25)
    assert (problem.evaluate(point), problem.violation(point)) == (10, 0.75)
    assert problem.objective.evaluate(point) == 10
    assert problem.variables.evaluate(point).tolist() == [0, 1]


def test_a_point_with_some_of_the_names_is_refused():
    with pytest.raises(ModelError, match="no value for a"):
        (a + b).evaluate(pd.Series({"b": 1, "A": 0}))
    with pytest.raises(ModelError, match="'b' is repeated"):
        (a + b).evaluate(pd.Series([1, 2, 3], index=["a", "b", "b"]))


@pytest.mark.parametrize("labels", [list("pqr"), [0, 1, 2], ["x[0]", "x[1]", "x[2]"]])
def test_the_families_match_labels(labels):
    Q, linear = np.array([[2.0, 1, 0], [1, 0, 5], [0, 5, 7]]), np.array([1.0, 2, 3])
    frame, turned = pd.DataFrame(Q, labels, labels), [labels[at] for at in (2, 0, 1)]
    series = pd.Series(linear, labels).loc[turned]
    for family in (problems.box_qp, problems.binary_qp):
        assert same(family(frame, series), family(Q, linear))
        assert same(family(frame[turned], series), family(Q, linear))
    for family in (problems.standard_qp, problems.max_cut):
        assert same(family(frame[turned]), family(Q))
    assert repr(problems.stable_set(frame[turned]).constraints[1]) == "x[0]*x[1] == 0"
    assignment = problems.quadratic_assignment
    assert same(assignment(frame[turned], frame.loc[turned]), assignment(Q, Q))


def test_names_of_variables_come_before_the_order_of_rows():
    assert same(problems.box_qp(FRAME, SWAPPED), problems.box_qp([[4, 3], [2, 1]], [10, 1]))
    assert same(problems.box_qp(np.eye(2), SWAPPED), problems.box_qp(np.eye(2), [10, 1]))


def test_bounds_match_labels():
    def bounds(shape, **given):
        problem = Problem(minimize=variables("x", shape, **given).sum())
        return problem.lower.tolist(), problem.upper.tolist()

    assert bounds(2, lower=0, upper=SWAPPED) == ([0, 0], [10, 1])
    lower, upper = pd.Series({"p": 1, "q": 2}), pd.Series({"q": 4, "p": 3})
    assert bounds(2, lower=lower, upper=upper) == ([1, 2], [3, 4])
    table = pd.DataFrame([[1, 2], [3, 4]], index=["r", "s"], columns=["p", "q"])
    assert bounds((2, 2), lower=table, upper=table.iloc[::-1, ::-1] + 1)[1] == [2, 3, 4, 5]
    assert bounds((2, 2), lower=table, upper=upper + 1)[1] == [4, 5, 4, 5]


def test_terms_match_labels():
    exponents = pd.DataFrame({"b": [1, 0], "a": [0, 2]}, index=["linear", "square"])
    weights = pd.Series({"square": 3, "linear": 5})
    assert Polynomial.from_arrays(exponents, weights, [a, b]) == 3 * a**2 + 5 * b
    others = pd.Series({"a": x[1], "b": x[0]})
    assert Polynomial.from_arrays(exponents, weights, others) == 3 * x[1] ** 2 + 5 * x[0]


@pytest.mark.parametrize(
    "combine",
    [
        lambda s, Q: x @ s,
        lambda s, Q: s @ x,
        lambda s, Q: s.dot(x**2),
        lambda s, Q: np.dot(s, x),
        lambda s, Q: (x * s).sum(),
        lambda s, Q: (s * x).sum(),
        lambda s, Q: s.mul(x).sum(),
        lambda s, Q: (s - 2 * x).iloc[0],
        lambda s, Q: (x / s).sum(),
        lambda s, Q: (x**s).sum(),
        lambda s, Q: next(iter(x <= s)).body,
        lambda s, Q: next(iter(s >= x)).body,
        lambda s, Q: x @ Q @ x,
        lambda s, Q: (Q @ x).sum(),
        lambda s, Q: (Q * x).iloc[0, 0],
        lambda s, Q: (x + x.sum()) @ s,
    ],
)
def test_arithmetic_refuses_names_in_another_order(combine):
    with pytest.raises(ModelError, match=r"label 'x\[1\]'"):
        combine(SWAPPED, FRAME)
    series, frame = SWAPPED.iloc[::-1], FRAME.iloc[::-1, ::-1]
    assert combine(series, frame) == combine(pd.Series([10.0, 1]), pd.DataFrame(frame.to_numpy()))


def test_labels_follow_the_array_and_not_the_declaration():
    assert x[::-1] @ SWAPPED == SWAPPED @ x[::-1] == 10 * x[0] + x[1]
    with pytest.raises(ModelError, match="columns have the labels of its rows"):
        y @ FRAME.iloc[::-1] @ y


@pytest.mark.parametrize(
    "use",
    [
        lambda v: x @ v,
        lambda v: v @ x,
        lambda v: v * x,
        lambda v: x + v,
        lambda v: x / v,
        lambda v: x**v,
        lambda v: x <= v,
        lambda v: a * v[1] >= 0,
        lambda v: x @ [v, v],
        lambda v: x[0].evaluate(v),
        lambda v: variables("z", 2, upper=v),
        lambda v: problems.box_qp([v, v]),
        lambda v: problems.box_qp(np.eye(2), v),
        lambda v: Polynomial.from_arrays(np.eye(2), v, x),
    ],
)
def test_masks_and_what_only_looks_like_a_number(use):
    use(np.ma.array([1, 2], mask=False))
    with pytest.raises(ModelError, match="masked"):
        use(np.ma.array([1, 2], mask=[False, True]))
    for values in (
        np.array([1, 2], "timedelta64[ns]"),
        np.array([1, np.complex128(2 + 1j)], object),
        np.array([1, np.timedelta64(2, "ns")], object),
    ):
        with pytest.raises(ModelError, match=r"timedelta|complex"):
            use(values)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: variables("z", 2, upper=pd.Series(["1", "2"])), "str"),
        (lambda: np.dot(np.ma.array([1, 2], mask=[0, 1]), x), "masked"),
        (lambda: scipy.sparse.csr_matrix(np.eye(2)) * x, "write @"),
        (lambda: x * scipy.sparse.csr_matrix(np.eye(2)).todense(), "write @"),
        (lambda: np.count_nonzero(x), "count_nonzero"),
        (lambda: np.where(x, 1, 0), "where"),
        (lambda: Polynomial([1, 2]), "one number"),
    ],
)
def test_other_refusals(build, cause):
    with pytest.raises(ModelError, match=cause):
        build()
