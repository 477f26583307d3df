"""For-all problems from the literature on sums of squares, with published or computed answers.

The sources are SOSTOOLS's demos, SumOfSquares.jl's tests and Drake's report of a false region of
attraction. A value is that of the sum-of-squares restriction, so the optimum is at least as good.
"""

import math

import numpy as np

import conepop
from conepop import Problem, forall, polynomial, variable, variables


def lyapunov():
    x, y, z = s = variables("s", 3)
    V = variables("a", 3) @ s**2
    field = (z**2 + 1) * conepop.array([-(x**3) - x * z**2, -y - x**2 * y, -z + 3 * x**2 * z])
    field -= conepop.array([0, 0, 3 * z])
    return Problem(
        minimize=0, subject_to=[forall(s, s @ s <= V), forall(s, V.differentiate(s) @ field <= 0)]
    )


def chebyshev(degree=8):
    x = variable("x", lower=-1, upper=1)
    p = polynomial("p", x, degree)
    return Problem(
        maximize=p.coefficients(x)[-1], subject_to=[forall(x, p <= 1), forall(x, p >= -1)]
    )


def tail_probability():
    x = variable("x", lower=0, upper=5)
    p = polynomial("p", x, 2)
    rows = [forall(x, p >= 0), forall(x, p >= 1, where=x >= 4)]
    return Problem(minimize=p.coefficients(x) @ [1, 1, 1.25], subject_to=rows)


def option_price(strike):
    x = variables("x", 3, lower=0)
    p = polynomial("p", x, 2)
    second = 44.21**2 + np.where(np.eye(3), 184.04, 164.88)
    moments = np.r_[1, [44.21] * 3, second[np.triu_indices(3)]]
    return Problem(
        minimize=p.coefficients(x) @ moments,
        subject_to=[forall(x, p >= 0), forall(x, p >= x - strike)],
    )


def disc_area(degree):
    x = variables("x", 2, lower=-1, upper=1)
    p = polynomial("p", x, degree)
    rows = [forall(x, p >= 0), forall(x, p >= 1, where=x @ x <= 1)]
    return Problem(minimize=p.integrate(x, -1, 1), subject_to=rows)


def least_time(degree):
    s = variables("s", 3, lower=[-2, -1, -1], upper=[2, 2, 1])
    v = polynomial("v", s[:2], degree, min_degree=1)
    rate = v.differentiate(s[:2]) @ s[1:]
    return Problem(maximize=v.substitute(s[:2], [1, 1]), subject_to=forall(s, 1 + rate >= 0))


def lorenz(degree):
    x, y, z = s = variables("s", 3)
    U, V = variable("U"), polynomial("V", s, degree, min_degree=1)
    field = conepop.array([10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z])
    return Problem(minimize=U, subject_to=forall(s, y**2 / 72 + V.differentiate(s) @ field <= U))


def robinson():
    x, y = s = variables("s", 2)
    t = variable("t")
    p = x**6 + y**6 - x**4 * y**2 - x**2 * y**4 - x**4 - y**4 - x**2 - y**2 + 3 * x**2 * y**2 + 1
    return Problem(maximize=t, subject_to=forall(s, p >= t))


def horn(less):
    x = variables("x", 5, lower=0)
    H = np.array([np.roll([1, -1, 1, 1, -1], k) for k in range(5)])
    return forall(x, x @ (H - less * np.eye(5)) @ x >= 0)


def motzkin():
    x, y = s = variables("s", 2)
    return forall(s, x**4 * y**2 + x**2 * y**4 + 1 >= 3 * x**2 * y**2)


def van_der_pol(level):
    x, y = s = variables("s", 2)
    V = 1.5 * x**2 - x * y + y**2
    return forall(
        s, V.differentiate(s) @ conepop.array([-y, x + (x**2 - 1) * y]) <= 0, where=level >= V
    )


def false_region(level):
    x, A = variables("x", 2), np.array([[1, 2], [3, 4]])
    U = ((A @ x) ** 2).sum() * ((A @ (x * [-1, 1])) ** 2).sum()
    return forall(x, x @ ((U - 1) * U.differentiate(x)) <= 0, where=x @ x <= level)


def choi():
    x, y, z = s = variables("s", 3)
    rows = [
        [x**2 + 2 * y**2, -x * y, -x * z],
        [-x * y, y**2 + 2 * z**2, -y * z],
        [-x * z, -y * z, z**2 + 2 * x**2],
    ]
    return forall(s, conepop.array(rows) >> 0)


def disc_moments(degree):
    """The integrals over the unit disc of the monomials, in the order of `coefficients`."""
    powers = [(k - j, j) for k in range(degree + 1) for j in range(k + 1)]
    return np.array(
        [
            0
            if a % 2 or b % 2
            else math.gamma((a + 1) / 2) * math.gamma((b + 1) / 2) / math.gamma((a + b) / 2 + 2)
            for a, b in powers
        ]
    )


def invariant_set(degree):
    y = variables("y", 2)
    field = conepop.array([-2 * y[1], 0.8 * y[0] + 10 * (1.44 * y[0] ** 2 - 0.21) * y[1]])
    v, w = polynomial("v", y, degree), polynomial("w", y, degree)
    rows = [
        forall(y, q >= 0, where=y @ y <= 1) for q in (v - v.differentiate(y) @ field, w - v - 1, w)
    ]
    return Problem(minimize=w.coefficients(y) @ disc_moments(degree), subject_to=rows)


# Its number in the list, a model with its argument, and the answer.
CASES = [
    (1, lyapunov, (), 0.0),
    (2, chebyshev, (), 128.0),
    (3, tail_probability, (), 1 / 37),
    *((4, option_price, (strike,), value) for strike, value in ((30, 21.51), (50, 7.30))),
    *((5, disc_area, (degree,), value) for degree, value in ((8, 3.87676), (16, 3.65286))),
    *((6, least_time, (degree,), value) for degree, value in ((4, 2.5284), (8, 3.4831))),
    *((7, lorenz, (degree,), value) for degree, value in ((2, 7.25926), (4, 1.25844))),
    (8, robinson, (), 0.0),
    *((9, horn, (less,), less == 0) for less in (0, 1e-6)),
    (10, motzkin, (), True),
    *((11, van_der_pol, (level,), level < 2.304478) for level in (2.30, 2.31)),
    *((12, false_region, (level,), level < 0.05) for level in (0.049, 0.06)),
    (13, choi, (), True),
    *((14, invariant_set, (degree,), value) for degree, value in ((6, 2.847313), (12, 2.219683))),
]
