"""Memory in proportion to the job or a quick refusal, and messages that name the true cause."""

import pickle
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import conepop
from conepop import ModelError, OptionError, Problem, TooLargeError, variable, variables
from conepop._core import memory_limit

STEPS = {
    "ratio": lambda s, new: 1 / (s + 2),
    "abs": lambda s, new: abs(s - 0.75),
    "two at a step": lambda s, new: abs(s - 1) / 4 + (s + 1) ** 0.5,
    "a variable at a step": lambda s, new: 1 / (s + new()),
}
HUGE = {
    "outer": lambda x: np.outer(x, x),
    "broadcast": lambda x: x[:, None] - x,
    "ratio": lambda x: x[:, None] / x,
    "power": lambda x: x[:, None] ** np.ones(x.size),
    "kron": lambda x: np.kron(x, x),
    "einsum": lambda x: np.einsum("i,j", x, x),
    "linear einsum": lambda x: np.einsum("i,j", x, np.ones(x.size)),
    "matmul": lambda x: np.ones((x.size, 1)) @ x[None, :],
    "tile": lambda x: np.tile(x, (x.size, 1)),
    "repeat": lambda x: np.repeat(x, repeats=x.size),
    "sparse": lambda x: x[0] + scipy.sparse.eye_array(x.size),
    "jacobian": lambda x: x.differentiate(x),
}


@pytest.fixture
def peak_bytes():
    """Of Python's objects and NumPy's arrays."""
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


@pytest.fixture(scope="module")
def small():
    x = variables("x", 3, lower=-1, upper=1)
    return Problem(minimize=x[0] * x[1] + x[1] * x[2] + x[0] * x[2])


@pytest.mark.parametrize("step", STEPS.values(), ids=STEPS)
def test_a_chain_of_definitions_takes_linear_memory(step, peak_bytes):
    names = (f"v{k}" for k in range(2000))
    chain, value = [variable("s", lower=0, upper=1)], 0.5
    for _ in range(1100):
        chain.append(step(chain[-1], lambda: variable(next(names))))
        value = step(value, lambda: 0.5)
    assert peak_bytes() < 8e6
    tracemalloc.stop()
    last = pickle.loads(pickle.dumps(chain[-1]))
    problem = Problem(minimize=last)
    point = np.full(problem.num_variables, 0.5)
    assert (last.evaluate(point), problem.evaluate(point)) == pytest.approx((value, value))


@pytest.mark.parametrize("size", [20_000, 100_000])
@pytest.mark.parametrize("build", HUGE.values(), ids=HUGE)
def test_an_array_that_cannot_fit_is_refused_at_once(build, size, peak_bytes, monkeypatch):
    monkeypatch.setattr("conepop._model.array.memory_limit", lambda: 64e9)
    with pytest.raises(TooLargeError, match="GB of memory"):
        build(variables("x", size))
    assert peak_bytes() < 5e7


@pytest.mark.skipif(memory_limit() > 1e12, reason="it might fit")
def test_a_long_sum_is_not_copied_into_every_element():
    x = variables("x", 300_000)
    for build in (lambda: x - x.sum(), lambda: np.tile(conepop.array([x.sum()]), x.size)):
        with pytest.raises(TooLargeError, match="long sum"):
            build()


def test_constraints_that_contain_themselves():
    x = variable("x")
    shared = [x >= 0]
    assert Problem(minimize=x, subject_to=[shared, (shared, [[x <= 1]])]).num_constraints == 3
    shared.append((x <= 1, shared))
    with pytest.raises(ModelError, match="contains itself"):
        Problem(minimize=x, subject_to=shared)


@pytest.mark.parametrize("call", [conepop.solve, conepop.optimize])
def test_a_huge_time_limit_is_none(call):
    bowl = Problem(minimize=variable("x", lower=-1, upper=1) ** 2 - 1)
    for limit in (10**400, Fraction(10**400, 3), 1e300):
        assert call(bowl, time_limit=limit, threads=1).objective == pytest.approx(-1, abs=1e-3)


@pytest.mark.parametrize("value", [10**30, 10**5000], ids=["large", "unprintable"])
def test_huge_options_are_refused_for_their_size(value, small):
    for call, name in [
        (conepop.optimize, "node_limit"),
        (conepop.optimize, "threads"),
        (conepop.solve, "max_iterations"),
        (conepop.solve_many, "workers"),
    ]:
        with pytest.raises(OptionError, match=f"{name} must be .* at most 2,147,483,647"):
            call(small, **{name: value})
    for name, given in [("tol", value), ("recover", value), ("time_limit", -value)]:
        with pytest.raises(OptionError, match=name):
            conepop.solve(small, **{name: given})
    with pytest.raises(OptionError, match="finite"):
        conepop.optimize(small, gap=value**20)


@pytest.mark.parametrize("name", ["det", "inv", "eigvalsh", "cholesky", "svd"])
def test_linear_algebra_is_refused_by_name(name):
    with pytest.raises(ModelError, match=rf"np\.linalg\.{name} does not work on polynomials"):
        getattr(np.linalg, name)(variables("X", (2, 2)))


@pytest.mark.parametrize(
    "function",
    [np.argmax, np.sort, np.median, max, sorted, lambda x: np.max(list(x))],
)
def test_comparing_variables_is_refused_for_that(function):
    with pytest.raises(ModelError, match="compares values") as caught:
        function(variables("x", 3))
    if hasattr(function, "_implementation"):
        assert str(caught.value).startswith(f"np.{function.__name__} compares")


@pytest.mark.parametrize("function", [np.floor, np.sign, np.isnan])
def test_other_functions_of_numpy_are_refused_by_name(function):
    with pytest.raises(ModelError, match=function.__name__):
        function(variables("x", 3))


def test_a_warm_start_without_effect_gets_a_note(small):
    method = conepop.Lasserre(order=1)
    earlier = {name: conepop.solve(small, method, solver=name) for name in ("admm", "clarabel")}
    for solver in earlier:
        for source, start in earlier.items():
            result = conepop.solve(small, method, solver=solver, warm_start=start)
            assert ("warm_start" in result.message) == ("clarabel" in (solver, source))
            assert result.bound == pytest.approx(-1.5, abs=1e-3)
        for result in conepop.solve_many(
            [small] * 2, method, solver=solver, warm_start=True, workers=1
        ):
            assert ("warm_start" in result.message) == (solver == "clarabel")
