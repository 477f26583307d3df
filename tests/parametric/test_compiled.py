"""Parameters, `bind` and batches, as users meet them."""

import contextlib
import pickle
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import conepop
from conepop import ModelError, Problem, parameter, variable, variables
from conepop._parametric import compiled as compiling
from conepop._parametric import members

Q, c = parameter("Q", (3, 3)), parameter("c", 3)
x = variables("x", 3, lower=0, upper=1)
BOX = Problem(minimize=x @ Q @ x + c @ x)


def draws(count):
    random = np.random.default_rng(0)
    return {"Q": random.normal(size=(count, 3, 3)), "c": random.normal(size=(count, 3))}


def test_a_parameter_is_no_variable():
    assert (BOX.variable_names, BOX.parameters) == (
        ("x[0]", "x[1]", "x[2]"),
        {"Q": (3, 3), "c": (3,)},
    )
    assert (BOX.degree, BOX.num_variables, len(BOX.kinds), len(BOX.lower)) == (2, 3, 3, 3)
    assert "x[0]**2*Q[0,0]" in str(BOX)
    assert repr(pickle.loads(pickle.dumps(BOX))) == repr(BOX)


@pytest.mark.parametrize("use", [conepop.solve, conepop.optimize, lambda p: p.evaluate([0, 0, 0])])
def test_a_problem_with_parameters_says_that_it_needs_values(use):
    with pytest.raises(ModelError, match=r"parameters Q, c; .*bind"):
        use(BOX)


def test_bind_gives_the_problem_that_numbers_would():
    def model(A, b, w):
        M = np.array([[x[0] + w, b[0]], [b[0], 2]])
        objective = ((A @ x - b) ** 2).sum() + conepop.sqrt(w) * x[0] + x[1] / w + w / (x[2] + w)
        return Problem(minimize=objective, subject_to=[w * x.sum() <= b @ b, conepop.array(M) >> 0])

    given = {"A": np.arange(6.0).reshape(2, 3), "b": np.array([1.0, -2]), "w": 4.0}
    bound = model(parameter("A", (2, 3)), parameter("b", 2), parameter("w")).bind(given)
    assert str(bound) == str(model(**given))
    assert not bound.parameters


def test_a_bound_problem_is_like_any_other(tmp_path):
    problem = BOX.bind({name: stack[0] for name, stack in draws(1).items()})
    result = conepop.optimize(problem, proof=tmp_path / "proof")
    assert conepop.verify(tmp_path / "proof", problem).valid
    assert result.x[x] == pytest.approx(conepop.compile(BOX).solve(draws(1)).x[x][0], abs=1e-4)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"Q": np.eye(3)}, "no value for the parameter c"),
        (draws(2) | {"d": 1}, "no parameter 'd'; the parameters are Q, c"),
        (
            draws(2) | {"c": np.ones((2, 4))},
            r"of c must have the shape \(3,\) or \(batch, 3\), not \(2, 4\)",
        ),
        (draws(2) | {"c": np.ones((5, 3))}, "Q has 2, c has 5"),
        (draws(2) | {"c": ["a", "b", "c"]}, "of c must be real numbers"),
        ([1, 2], "must map the parameters' names"),
    ],
)
def test_wrong_values_are_named(values, message):
    with pytest.raises(ModelError, match=message):
        conepop.compile(BOX).solve(values)


def test_other_mistakes_are_named():
    with pytest.raises(ModelError, match=r"value of c\[1\] must be finite"):
        BOX.bind({"Q": np.eye(3), "c": [0, np.nan, 0]})
    with pytest.raises(ModelError, match=r"shape \(3, 3\), not \(2, 3, 3\)"):
        BOX.bind(draws(2))
    with pytest.raises(ModelError, match="two different parameters are named c"):
        Problem(minimize=c @ x + parameter("c"))
    with pytest.raises(ModelError, match=r"start must have the shape \(3,\) or"):
        conepop.compile(BOX).solve(draws(2), start=np.ones((2, 2)))
    with pytest.raises(conepop.OptionError, match="unknown option 'tol'"):
        conepop.compile(BOX).solve(draws(2), tol=1)
    with pytest.raises(ModelError, match="bounds of y"):
        variable("y", upper=c[0])


def test_arrays_and_results_agree():
    out = conepop.compile(BOX).solve(draws(40) | {"c": np.ones(3)})
    assert (len(out), out.x.shape, out.x[x[1:]].shape, out.x[x[0]].shape) == (
        40,
        (40, 3),
        (40, 2),
        (40,),
    )
    assert ((out.status == "solved") & out.optimal & out.certified & (out.gap <= 1e-4)).all()
    last = out[-1]
    assert (last.objective, last.bound, last.gap) == (out.objective[39], out.bound[39], out.gap[39])
    assert last.x[x].tolist() == out.x[39].tolist()
    assert out.x[x @ x] == pytest.approx(out.x["x[0]"] ** 2 + (out.x[:, 1:] ** 2).sum(1))
    assert last.to_dict()["optimal"]
    assert pickle.loads(pickle.dumps(out)).x[x].tolist() == out.x.tolist()
    with pytest.raises(IndexError):
        out[40]


def test_an_empty_batch_and_a_single_problem():
    compiled = conepop.compile(BOX)
    assert compiled.solve(draws(0)).gradient["Q"].shape == (0, 3, 3)
    assert compiled.solve({"Q": -np.eye(3), "c": np.zeros(3)}).objective.tolist() == [-3]
    assert conepop.compile(Problem(maximize=x.sum())).solve({}).objective.tolist() == [3]


def test_each_member_has_its_own_fate():
    a, b, y = parameter("a"), parameter("b"), variable("y")
    problem = Problem(minimize=a * y**2 + y / conepop.sqrt(b + 9), subject_to=b * y <= b - 1)
    out = conepop.compile(problem).solve(
        {"a": [1, np.nan, 1, -1, 1, 1e308], "b": [1, 1, 0, 1, -10, 1]}
    )
    assert out.status[:5].tolist() == ["solved", "failed", "infeasible", "unbounded", "failed"]
    assert out.certified[:5].tolist() == [True, False, True, False, False]
    assert out.bound[:5] == pytest.approx(
        [-0.025, np.nan, np.inf, -np.inf, np.nan], abs=1e-4, nan_ok=True
    )
    assert np.isnan([out.objective[1], out.gap[1], out.x[y][1], out.gradient["a"][1]]).all()
    assert "value of a must be finite" in out[1].message
    assert "undefined" in out[4].message
    assert out[3].ray.keys() == {"y"}


def test_a_start_is_certified_or_beaten():
    q, u = parameter("q", 2), variables("u", 2)
    compiled = conepop.compile(Problem(minimize=q @ u**2, subject_to=u @ u == 1))
    starts = [[1, 0], [-1, 0], [-0.99, 0.05], [0, 1], [np.nan, 0]]
    out = compiled.solve({"q": [1, 2]}, start=starts)
    assert out.optimal.all()
    assert out.x[u][:3] == pytest.approx(np.array([[1, 0], [-1, 0], [-1, 0]]), abs=1e-9)
    assert out.objective == pytest.approx(1)
    assert out.statistics["multipliers"]["gains"] >= 3


def test_limits_are_for_each_member():
    W, s = parameter("W", (130, 130)), variables("s", 130, kind="spin")
    values = {"W": np.random.default_rng(0).normal(size=(2, 130, 130))}
    out = conepop.compile(Problem(minimize=s @ W @ s)).solve(values, node_limit=1)
    assert out.status.tolist() == ["node_limit"] * 2
    assert (out.certified & (out.bound < out.objective)).all()
    assert "node limit" in out[0].message


def test_threads_give_the_same_numbers():
    compiled, values = conepop.compile(BOX), draws(300)
    assert np.array_equal(*(compiled.solve(values, threads=count).x for count in (1, 3)))


def test_executors_take_parts_of_a_batch():
    compiled, values = conepop.compile(BOX), draws(700)
    alone = compiled.solve(values)
    with (
        ThreadPoolExecutor(2) as threads,
        ProcessPoolExecutor(1, get_context("spawn")) as processes,
    ):
        assert np.array_equal(*threads.map(lambda _: compiled.solve(values).bound, range(2)))
        for executor in (threads, processes):
            out = compiled.solve(values, executor=executor)
            assert out.optimal.all()
            assert out.gradient["c"] == pytest.approx(np.asarray(alone.x), abs=1e-6)
    assert compiled.solve(values, executor=threads).optimal.all()  # which has been shut down


def test_dask_takes_parts_of_a_batch():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        out = conepop.compile(BOX).solve(draws(100), executor=client)
    assert out.objective == pytest.approx(
        conepop.compile(BOX).solve(draws(100)).objective, abs=1e-4
    )


def test_ctrl_c_keeps_what_is_finished(monkeypatch):
    W, s = parameter("W", (130, 130)), variables("s", 130, kind="spin")
    values = np.random.default_rng(0).normal(size=(3, 130, 130))
    values[0] = 0
    sent = []

    def show(done):
        if done and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    monkeypatch.setattr(compiling, "_bar", lambda *_: contextlib.nullcontext(show))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        out = conepop.compile(Problem(minimize=s @ W @ s)).solve({"W": values}, threads=1)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (out.status[0], out.status[-1]) == ("solved", "interrupted")
    assert np.isnan(out.bound[-1])


def test_a_progress_bar_only_on_request(capfd):
    conepop.compile(BOX).solve(draws(9))
    assert capfd.readouterr() == ("", "")
    conepop.compile(BOX).solve(draws(9), progress=True)
    assert "9/9" in capfd.readouterr().err


def test_values_that_change_after_the_solve(monkeypatch):
    values = draws(3)
    copied = conepop.compile(BOX).solve(values)
    monkeypatch.setattr(members, "_MOST_COPIED", 0)
    kept = conepop.compile(BOX).solve(values)
    values["c"] += 1
    assert copied.gradient["c"] == pytest.approx(np.asarray(copied.x))
    for use in (lambda: kept.gradient, lambda: kept[0]):
        with pytest.raises(ModelError, match="values have changed"):
            use()
