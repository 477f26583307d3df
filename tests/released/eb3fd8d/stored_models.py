"""The problems of the stored files. Each comes with an optimum that conepop did not compute."""

import itertools

import numpy as np

import conepop


def subset():
    x, i = conepop.variables("x", 10, kind="binary"), np.arange(10)
    weights = np.array([4785, 5094, 7041, 8603, 1278, 2153, 7583, 8589, 2993, 3494])
    Q = (7 * i[:, None] ** 2 + 11 * i + 3 * np.outer(i, i)) % 19 - 9
    level = weights[::2].sum()
    points = [p for p in np.array(list(itertools.product((0, 1), repeat=10))) if p @ weights == level]
    problem = conepop.Problem(minimize=x @ Q @ x, subject_to=[weights @ x == level])
    return problem, min(p @ Q @ p for p in points)


def sphere():
    n = conepop.variables("n", 4, kind="integer", lower=-9, upper=9)

    def gain(a, b, c, d):
        return a * b + 2 * c * d - 3 * b * c + a

    points = [p for p in itertools.product(range(-9, 10), repeat=4) if sum(v * v for v in p) == 103]
    problem = conepop.Problem(maximize=gain(*n), subject_to=[n @ n == 103])
    return problem, max(gain(*p) for p in points)


def algebraic():
    """For each k, the best t is found on a fine grid."""
    t = conepop.variable("t", lower=0.5, upper=4)
    k = conepop.variable("k", kind="integer", lower=0, upper=6)

    def cost(t, k):
        return (k + 1) / t + 3 * abs(t - 0.7 * k) - (t + k) ** 0.5 + 0.25 * t * k

    grid = np.linspace(0.5, 4, 35001)
    return conepop.Problem(minimize=cost(t, k)), min(cost(grid, k).min() for k in range(7))


def cones():
    """The matrix asks for u v >= 1, and the norm for u² + v² <= 4.25. So u is at least 1/2."""
    u, v = conepop.variable("u", lower=0, upper=3), conepop.variable("v", lower=0, upper=3)
    rows = [conepop.array([[u, 1], [1, v]]) >> 0, conepop.norm([2 * u, 2 * v]) <= 17**0.5]
    return conepop.Problem(minimize=u, subject_to=rows), 0.5


MODELS = {model.__name__: model for model in (subset, sphere, algebraic, cones)}
