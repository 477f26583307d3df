"""Complex variables, against NumPy's arithmetic and eigenvalues."""

import numpy as np
import pytest

import conepop
from conepop import ModelError, Problem, variable, variables

RANDOM = np.random.default_rng(0)
A, AT = (RANDOM.normal(size=shape) + 1j * RANDOM.normal(size=shape) for shape in ((3, 3), 3))
H = A @ A.conj().T


@pytest.mark.parametrize(
    "f",
    [
        lambda z: A @ z + 2,
        lambda z: 1j - z @ A,
        lambda z: np.exp(z) + np.exp(1j * z.real) + z.imag @ [1j, 2, 3],
        lambda z: z.conj() @ H @ z,
        lambda z: AT * z - z * AT.real,
        lambda z: z**3 / (2 + 1j),
        lambda z: z[0] / z[1] + 3 / z[2],
        lambda z: abs(A @ z) ** 2,
        lambda z: abs(z[0]) + np.linalg.norm(z),
        lambda z: np.outer(z, z.conj()).T.trace(),
        lambda z: np.vdot(AT, z) + np.sum(z) + sum(z),
        lambda z: np.concatenate([z, AT])[2:5],
        lambda z: 1j * z.real + A @ z.imag + z.real[0] * z,
        lambda z: np.real(z) @ A - z.imag / 2j,
    ],
)
def test_it_computes_as_numpy_does(f):
    z = variables("z", 3, kind="complex")
    assert f(z).evaluate(np.c_[AT.real, AT.imag].ravel()) == pytest.approx(f(AT))


def test_the_least_eigenvalue_of_a_hermitian_matrix():
    z, t = variables("z", 3, kind="complex"), variable("t")
    problem = Problem(minimize=z.conj() @ H @ z, subject_to=(abs(z) ** 2).sum() == 1)
    assert problem.variable_names[:3] == ("z[0].real", "z[0].imag", "z[1].real")
    result, least = conepop.optimize(problem), np.linalg.eigvalsh(H)[0]
    assert result.optimal
    assert H @ result.x[z] == pytest.approx(least * result.x[z], abs=1e-3)
    dual = conepop.solve(Problem(maximize=t, subject_to=H >> t * np.eye(3)))
    assert dual.bound == pytest.approx(least, abs=1e-4)


def test_equations_and_moduli():
    z = variable("z", kind="complex")
    result = conepop.optimize(Problem(maximize=z.imag, subject_to=[z**3 == 8, abs(z) <= 3]))
    assert result.x[z] == pytest.approx(-1 + 3**0.5 * 1j, abs=1e-5)
    matrix = conepop.array([[1, z], [z.conj(), 4]])
    assert conepop.optimize(
        Problem(maximize=(z * (3 + 4j)).real, subject_to=matrix >> 0)
    ).objective == pytest.approx(10, rel=1e-4)
    assert conepop.prove(conepop.forall(z, (z**2).real <= abs(z) ** 2))


def test_a_large_side_hides_no_imaginary_part():
    z, t = variable("z", kind="complex"), variable("t")
    rows = [conepop.array([z, 1e12 * t]) == [0.5j, 1e12], abs(z) ** 2 <= 1]
    assert conepop.optimize(Problem(maximize=z.imag, subject_to=rows)).x[z] == pytest.approx(0.5j)
    assert (z == 1e13).body.shape == (z == 1e13 * t).body.shape == (2,)


@pytest.mark.parametrize("size", [2, 3])
def test_a_condition_covers_both_parts(size):
    z, on = variables("z", size, kind="complex"), variables("on", size, kind="binary")
    rows = [conepop.implies(on == 0, z == 0), on[0] == 0, abs(z) ** 2 <= 1]
    result = conepop.optimize(Problem(maximize=z.real.sum(), subject_to=rows))
    assert result.x[z] == pytest.approx([0] + [1] * (size - 1), abs=1e-3)


def test_phase_retrieval_stays_unexpanded():
    z = variables("z", 32, kind="complex")
    M = RANDOM.normal(size=(160, 32)) + 1j * RANDOM.normal(size=(160, 32))
    problem = Problem(minimize=((abs(M @ z) ** 2 - 1) ** 2).sum())
    assert problem.objective.num_terms == 321
    assert Problem(minimize=(abs(M @ z) ** 2).sum()).objective.num_terms <= 64 * 65 // 2


def test_misuse_is_named():
    z = variable("z", kind="complex")
    for wrong, cause in [
        (lambda: Problem(minimize=z), "take its .real"),
        (lambda: z <= 1, "take its .real"),
        (lambda: conepop.log(z), "take its .real"),
        (lambda: np.diff(z * np.ones(2), prepend=1), "np.concatenate"),
        (lambda: z**0.5, "whole powers"),
        (lambda: variable("w", kind="complex", upper=1), r"abs\(w\) <= r"),
        (lambda: conepop.array([[1, z], [z, 1]]) >> 0, "Hermitian"),
    ]:
        with pytest.raises(ModelError, match=cause):
            wrong()
