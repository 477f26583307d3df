"""A rotation that changes nothing is taken out of a search, and any other is left in."""

import gzip
import json

import numpy as np
import pytest

import conepop
from conepop import Problem, variables


def squared_moduli(A, a, b):
    return (A.real @ a - A.imag @ b) ** 2 + (A.imag @ a + A.real @ b) ** 2


def draw(seed, rows, columns):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, rows, columns))
    return real + 1j * imaginary


def search(problem, path):
    result = conepop.optimize(problem, proof=path, threads=1, time_limit=60)
    checked = conepop.verify(path, problem)
    assert (result.optimal, checked.valid) == (True, True), checked.reason
    steps = [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()[2:]]
    return result, [step[1] for step in steps if isinstance(step, list) and step[0] == "turn"]


@pytest.mark.parametrize("bounds", [{}, {"lower": -1, "upper": 1}])
@pytest.mark.parametrize("seed", range(3))
def test_a_unimodular_program_agrees_with_a_grid(seed, bounds, tmp_path):
    A, a, b = draw(seed, 3, 3), variables("a", 3, **bounds), variables("b", 3, **bounds)
    problem = Problem(maximize=squared_moduli(A, a, b).sum(), subject_to=a**2 + b**2 == 1)
    result, turns = search(problem, tmp_path / "proof")
    angles = np.meshgrid(0, *[np.linspace(0, 2 * np.pi, 600)] * 2)
    best = (abs(A @ np.exp(1j * np.reshape(angles, (3, -1)))) ** 2).sum(0).max()
    assert turns == [[[0, 3], [1, 4], [2, 5]]]
    assert best <= result.bound
    assert result.objective == pytest.approx(best, rel=2e-4)


def test_unexpanded_squares_and_norms_turn_too(tmp_path):
    A, a, b = draw(0, 3, 2), variables("a", 2), variables("b", 2)
    length = conepop.norm(np.concatenate([a, b]))
    problem = Problem(
        minimize=squared_moduli(A, a, b).sum() + length, subject_to=a @ a + b @ b == 1
    )
    result, turns = search(problem, tmp_path / "proof")
    assert len(turns) == 1
    assert result.objective == pytest.approx(np.linalg.svd(A)[1][-1] ** 2 + 1, rel=2e-4)


def test_separate_phases_are_fixed_one_by_one(tmp_path):
    a, b = variables("a", 2), variables("b", 2)
    sizes = a**2 + b**2
    problem = Problem(minimize=sizes[0] ** 2 - sizes[1], subject_to=[sizes >= 1, sizes <= 2])
    result, turns = search(problem, tmp_path / "proof")
    assert turns == [[[0, 2]], [[1, 3]]]
    assert result.objective == pytest.approx(-1, abs=2e-4)


@pytest.mark.parametrize(
    ("tilt", "bounds", "least"),
    [
        (lambda a, b: a + b, {}, -(2**0.5)),
        (lambda a, b: a * b, {}, -0.5),
        (lambda a, b: 0, {"upper": -0.5}, 0),
        (lambda a, b: 0, {"lower": -0.8, "upper": 0.8}, 0),
    ],
)
def test_a_phase_that_matters_stays_free(tilt, bounds, least, tmp_path):
    a, b = variables("x", 2, **bounds)
    problem = Problem(minimize=tilt(a, b), subject_to=a**2 + b**2 == 1)
    result, turns = search(problem, tmp_path / "proof")
    assert not turns
    assert result.objective == pytest.approx(least, abs=2e-4)
