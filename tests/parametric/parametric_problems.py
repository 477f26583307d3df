"""Seeded problems with parameters. Each kind also gives a member's exact optimum."""

import itertools
import math
from fractions import Fraction

import numpy as np

import conepop
from conepop import Problem, parameter, variable, variables

exact = np.vectorize(Fraction, otypes=[object])


def awkward(random, *shape):
    """A batch of six: plain, with zeros, whole, negated, and at two other scales."""
    values = random.normal(size=(6, *shape))
    values[1] *= random.random(shape) < 0.5
    values[2] = np.round(2 * values[2])
    values[3] = -values[0]
    values[4] *= 10.0 ** random.integers(-3, 1)
    values[5] *= 10.0 ** random.integers(0, 3)
    return values


def discrete(random):
    n, kind = random.integers(2, 6), random.choice(["binary", "spin", "integer"])
    choices = {"binary": (0, 1), "spin": (-1, 1), "integer": (-1, 0, 1, 2)}[kind]
    n = min(n, 3) if kind == "integer" else n
    x = variables("x", n, kind=kind, lower=min(choices), upper=max(choices))
    cubic, curved = random.random(2) < 0.25
    values = {
        "Q": awkward(random, n, n),
        "w": awkward(random),
        "a": np.round(awkward(random, n), 1),
    }
    values["b"] = np.round(awkward(random), 1) + 0.05

    def objective(x, Q, w, **_):
        return x @ Q @ x + w * w * x[0] - w * x[1] * (x[0] * x[-1] if cubic else 1)

    def body(x, a, b, **_):
        return a @ x - b + (x[0] * x[1] if curved else 0)

    def optimum(**given):
        points = map(np.array, itertools.product(choices, repeat=n))
        return min(
            (objective(x, **given) for x in points if body(x, **given) <= 0), default=math.inf
        )

    p = declared(values)
    return Problem(minimize=objective(x, **p), subject_to=body(x, **p) <= 0), values, optimum


def closest(random):
    """Integers without bounds. The triangular basis keeps the optimum near the rounded target."""
    z = variables("z", 2, kind="integer")
    values = {"t": awkward(random, 2), "s": awkward(random).clip(-1, 1)}

    def objective(z, t, s):
        return (z[0] - t[0] + s * (z[1] - t[1])) ** 2 + (z[1] - t[1]) ** 2

    def optimum(t, s):
        near = itertools.product(*(range(round(end) - 3, round(end) + 4) for end in t))
        return min(objective(z, t, s) for z in near)

    return Problem(minimize=objective(z, **declared(values))), values, optimum


def box(random):
    lower = random.choice([0.0, -1.0, 7.0, -0.25], 2)
    upper = lower + random.choice([1.0, 0.5, 3.0, 0.0], 2, p=[0.4, 0.3, 0.25, 0.05])
    x, values = variables("x", 2, lower=lower, upper=upper), {"q": awkward(random, 5)}

    def objective(x, q):
        return (
            q[0] * x[0] ** 2
            + q[1] * x[0] * x[1]
            + q[2] * x[1] ** 2
            + q[3] * x[0]
            + q[4] * q[3] * x[1]
        )

    def optimum(q):
        a, b, c, d, e = *q[:4], q[4] * q[3]
        ends = exact([lower, upper]).T
        points = list(itertools.product(*ends))
        points += [(u, -(b * u + e) / (2 * c)) for u in ends[0] if c]
        points += [(-(b * v + d) / (2 * a), v) for v in ends[1] if a]
        if determinant := 4 * a * c - b * b:
            points.append(((b * e - 2 * c * d) / determinant, (b * d - 2 * a * e) / determinant))
        inside = [p for p in points if all(ends[k][0] <= p[k] <= ends[k][1] for k in (0, 1))]
        return max(objective(p, q) for p in inside)

    return Problem(maximize=objective(x, **declared(values))), values, optimum


def planted(random):
    """Squares that vanish at the point `at`, with weights that are parameters too."""
    n = random.integers(1, 4)
    bounded, quartic = random.random(2) < 0.5
    x = variables("x", n, **({"lower": -4, "upper": 4} if bounded else {}))
    values = {
        "at": np.clip(awkward(random, n), -4, 4),
        "w": np.abs(awkward(random)).clip(0, 9) + 0.125,
    }
    values |= {"c": awkward(random), "A": awkward(random, n).clip(-9, 9)}
    at, w, c, A = declared(values).values()
    objective = w * ((x - at) ** 2).sum() + (A @ (x - at)) ** 2 + c
    objective += (x @ x - at @ at) ** 2 if quartic else 0
    rows = [A @ x == A @ at] if random.random() < 0.3 else []
    return Problem(minimize=objective, subject_to=rows), values, lambda c, **_: c


def sphere(random):
    """A diagonal form on a sphere, which is empty if its squared radius is negative."""
    n = random.integers(2, 5)
    x, values = variables("x", n), {"d": awkward(random, n), "r": awkward(random).clip(-9, 9)}
    d, r = declared(values).values()
    problem = Problem(minimize=d @ x**2, subject_to=x @ x == r)
    return problem, values, lambda d, r: min(d) * r if r >= 0 else math.inf


def epigraph(random):
    """The variable t is linear, and has no bounds."""
    x, t = variable("x", lower=-2, upper=2), variable("t")
    values = {"a": awkward(random).clip(-2, 2), "k": np.abs(awkward(random)).clip(0, 9) + 0.5}
    a, k = declared(values).values()
    problem = Problem(minimize=t, subject_to=[k * t >= (x - a) ** 2 + a, t >= -100 + x])
    return problem, values, lambda a, k: a / k


def functions(random):
    x = variable("x", lower=1, upper=3)
    values = {"p": np.abs(awkward(random)).clip(0, 9) + 0.5, "q": awkward(random).clip(-9, 9)}
    p, q = declared(values).values()
    if random.random() < 0.5:
        problem = Problem(minimize=x / p + q / conepop.sqrt(p * p) + abs(q) * (x - 1))
        return problem, values, lambda p, q: (1 + q) / p
    problem = Problem(minimize=q * p / (x + p * p))
    return problem, values, lambda p, q: min(q * p / (end + p * p) for end in (1, 3))


def mixed(random):
    x, z = variable("x", lower=0, upper=2), variable("z", kind="binary")
    values = {"a": awkward(random).clip(-9, 9), "c": awkward(random)}
    a, c = declared(values).values()
    problem = Problem(minimize=(x - a) ** 2 + c * z, subject_to=x <= 2 * z)
    return problem, values, lambda a, c: min(a * a, (min(max(a, 0), 2) - a) ** 2 + c)


KINDS = (discrete, closest, box, planted, sphere, epigraph, functions, mixed)


def declared(values):
    return {name: parameter(name, array.shape[1:]) for name, array in values.items()}


def parametric_problem(seed):
    """The problem, its batch of values, and each member's exact optimum."""
    problem, values, optimum = KINDS[seed % len(KINDS)](np.random.default_rng(seed))
    members = [{name: exact(array[k])[()] for name, array in values.items()} for k in range(6)]
    return problem, values, [optimum(**member) for member in members]
