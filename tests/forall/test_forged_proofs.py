"""The checker refuses the steps of a true claim, once they are offered for a false one."""

import gzip
import json

import numpy as np
import pytest

import conepop
from conepop import Problem, forall, variable, variables


def lines_of(path):
    with gzip.open(path) as file:
        return [json.loads(line) for line in file]


def verdict_of(lines, path):
    with gzip.open(path, "wt") as file:
        file.writelines(json.dumps(line) + "\n" for line in lines)
    return conepop.verify(path)


def step_named(name, steps):
    return next(step for step in steps if isinstance(step, list) and step[0] == name)


def statement(shift):
    x = variables("x", 2, lower=-2, upper=2)
    return forall(x, x[0] ** 4 + x[1] ** 4 - x[0] * x[1] + shift >= 0, where=x @ x <= 3)


def bounded_below(lower):
    x, (a, b) = variable("x", lower=lower, upper=1), variables("w", 2)
    return Problem(minimize=a, subject_to=forall(x, a + b * x >= x**2))


def semidefinite(corner):
    a, b = variables("w", 2)
    return Problem(
        minimize=2 * a + b, subject_to=conepop.array([[a + b, corner], [corner, a - b]]) >> 0
    )


@pytest.mark.parametrize(
    ("build", "true", "false"),
    [(statement, 0.126, 0.124), (bounded_below, -1, -0.5), (semidefinite, 1, 0.99)],
)
def test_steps_do_not_carry_over(build, true, false, tmp_path):
    path, both = tmp_path / "proof", []
    for value in (true, false):
        (conepop.prove if build is statement else conepop.optimize)(build(value), proof=path)
        both.append(lines_of(path))
        assert verdict_of(both[-1], path).valid
    assert not verdict_of([*both[1][:2], *both[0][2:]], path).valid


def test_a_gram_matrix_must_be_semidefinite(tmp_path):
    x, path = variable("x"), tmp_path / "proof"
    conepop.prove(forall(x, x**2 + 4 * x + 1 >= 0), proof=path)
    basis, factor = [[[1, []]], [[1, [0]]]], [[0], [0, 0]]
    for block, reason in [
        ([[], basis, 1, factor, [[0, 0, 1], [0, 1, 2], [1, 1, 1]]], "indefinite"),
        ([[], basis, 1, [[1], [2, 0]], []], "differ"),
        ([[], basis, -1, factor, []], "weight"),
        ([[0], basis, 1, factor, []], "no such bound"),
    ]:
        holds = ["holds", 0, [], "squares", [], 0, [block]]
        assert reason in verdict_of([*lines_of(path)[:2], holds, ["end", "-inf"]], path).reason


@pytest.mark.parametrize("base", [[], [[1, [0]]], [[-1, []]], [[1, [0, 0]]]])
def test_a_multiplier_must_be_positive(base, tmp_path):
    x, path = variable("x"), tmp_path / "proof"
    conepop.prove(forall(x, x**2 - 1 >= 0), proof=path)
    holds = ["holds", 0, [], "squares", base, 1, []]
    assert "multiplier" in verdict_of([*lines_of(path)[:2], holds, ["end", "-inf"]], path).reason


def test_a_point_needs_its_own_step(tmp_path):
    conepop.optimize(bounded_below(-1), proof=(path := tmp_path / "proof"))
    lines = lines_of(path)
    step_named("point", lines)[1][0] = 2
    verdict = verdict_of(lines, path)
    assert not verdict.valid or verdict.violation == np.inf


def test_a_singular_value_is_checked(tmp_path):
    conepop.optimize(semidefinite(1), proof=(path := tmp_path / "proof"))
    lines = lines_of(path)
    step_named("conic", lines)[3] = 10
    assert "singular value" in verdict_of(lines, path).reason


def test_a_singular_matrix_has_no_singular_value(tmp_path):
    (x, y), path = variables("w", 2), tmp_path / "proof"
    conepop.optimize(
        Problem(minimize=x**2, subject_to=[x + 3 * y == 0, 5 * x + 15 * y == 0]), proof=path
    )
    header, problem = lines_of(path)[:2]
    step = ["conic", 1, [[0, 1], [1, 1]], 7, [[k, "1p100", 0, 1, []] for k in (0, 1)]]
    lines = [
        header,
        problem | {"objective": [[1, [0]]], "squares": []},
        ["open", 0],
        step,
        ["close"],
        ["end", 0],
    ]
    assert "singular value" in verdict_of(lines, path).reason
