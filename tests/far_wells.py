"""Seeded problems with a shallow well near the origin, and a deeper one planted far from it."""

from typing import NamedTuple

import numpy as np

from conepop import Problem, variables


class Planted(NamedTuple):
    problem: Problem
    far: np.ndarray


def _place(random, n):
    """A point at a distance from 1 to 1e6. Its coordinates are alike, or of all sizes."""
    point = random.normal(size=n) * 10 ** random.uniform(random.choice([0, -4]), 0, n)
    return point / np.linalg.norm(point) * 10 ** random.uniform(0, 6)


def _bowl(random, step):
    """A positive definite quadratic form, whose axes differ by up to 100."""
    n = len(step)
    axes = np.linalg.qr(random.normal(size=(n, n)))[0] * 10 ** random.uniform(-1, 1, n)
    return ((step @ axes) ** 2).sum() if random.random() < 0.7 else step @ step


def _depth(random):
    return 10 ** random.uniform(-3, 0)


def product(random, n):
    """Two bowls multiplied. Higher powers of the near one make the far well narrow."""
    far = _place(random, n)
    size = np.linalg.norm(far)
    near_power, far_power = [(1, 1), (2, 1), (3, 1), (1, 2), (2, 2)][
        random.integers(5 if n < 5 else 2)
    ]
    # The walls are as steep as the rounding of the coefficients allows.
    steepness = 10 ** random.uniform(0, 7)

    def objective(x):
        u = x / size
        wells = _bowl(random, u) ** near_power * _bowl(random, u - far / size) ** far_power
        return steepness * wells - _depth(random) * (u @ u)

    return objective, far


def lifted(random, n):
    """The near well stands on a pedestal, and the far one reaches zero."""
    far = _place(random, n)
    size = np.linalg.norm(far)
    return lambda x: (x @ x + 1) * _bowl(random, (x - far) / size), far


def scaled(random, n):
    """Each variable has its own unit."""
    units = 10 ** random.uniform(0, 6, n)
    centre = random.normal(size=n) / np.sqrt(n)

    def objective(x):
        u = x / units
        return 100 * _bowl(random, u) * _bowl(random, u - centre) - _depth(random) * (u @ u)

    return objective, centre * units


def valley(random, n):
    """Both wells lie in a narrow valley, across which the leading terms vanish."""
    far = _place(random, n)
    along = far / (far @ far)
    power = random.integers(1, 4 if n < 5 else 2)

    def objective(x):
        t = along @ x
        return t ** (2 * power) * (t - 1) ** 2 - _depth(random) * t**2 + ((x - t * far) ** 2).sum()

    return objective, far


def bent(random, n):
    """The valley is a parabola."""
    far = _place(random, n)
    far[0] = np.copysign(np.abs(far).max(), far[0])
    bends = random.normal(size=n) * far
    wall = 10 ** random.uniform(0, 9) / far[0] ** 2

    def objective(x):
        t = x[0] / far[0]
        across = x - t * far - t * (t - 1) * bends
        return t**2 * (t - 1) ** 2 - _depth(random) * t**2 + wall * (across[1:] ** 2).sum()

    return objective, far


def decoys(random, n):
    """Wells of equal depth lie about, and the deepest is one more."""
    far = _place(random, n)
    size = np.linalg.norm(far)
    others = random.normal(size=(2 if n < 5 else 1, n)) * 10 ** random.uniform(-1, 0.5) / np.sqrt(n)

    def objective(x):
        u = x / size
        shallow = u @ u
        for other in others:
            shallow = shallow * ((u - other) ** 2).sum()
        return 1e3 * shallow * (((u - far / size) ** 2).sum() - 1e-3)

    return objective, far


def exact(random, n):
    """Integer data, whose terms at the far well are up to 1e40 times its depth."""
    far = random.integers(-3, 4, n) * 2.0 ** random.integers(0, 19)
    far[0] = np.abs(far).max() or 1
    near_power, far_power = random.integers(1, 3, 2) if n < 5 else (1, 1)

    def objective(x):
        wells = (x @ x) ** int(near_power) * (((x - far) ** 2).sum()) ** int(far_power)
        return wells - _depth(random) * x[0] / far[0]

    return objective, far


SHAPES = [product, lifted, scaled, valley, bent, decoys, exact]
REGIONS = ["free", "bounds", "linear", "quadratic"]


def _bounds(random, far):
    """Some variables are bounded or one-sided, and a well may lie on a bound."""
    room = np.abs(far) * random.choice([0, 0.1, 3], (2, len(far)))
    ends = np.minimum(far, 0) - room[0], np.maximum(far, 0) + room[1]
    absent = random.random((2, len(far))) < 0.5
    return np.where(absent[0], -np.inf, ends[0]), np.where(absent[1], np.inf, ends[1])


def _constraints(random, x, far, quadratic):
    """Both wells meet them, sometimes with equality."""
    rules, size = [], np.linalg.norm(far)
    for count in range(random.integers(1, 4)):
        normal, bend = random.normal(size=(2, len(far)))
        body, at_far = normal @ x, normal @ far
        if quadratic:
            body, at_far = body + bend @ x**2 / size, at_far + bend @ far**2 / size
        if count < len(far) - 1 and random.random() < 0.4:
            rules.append(body - at_far * (far @ x) / size**2 == 0)
        else:
            rules.append(body <= max(at_far, 0) + size * random.choice([1e-9, 0.1, 1]))
    return rules


def planted(shape, region, seed):
    random = np.random.default_rng([SHAPES.index(shape), REGIONS.index(region), seed])
    n = int(random.integers(1, 9))
    objective, far = shape(random, n)
    lower, upper = _bounds(random, far) if region == "bounds" else (None, None)
    x = variables("x", n, lower=lower, upper=upper)
    rules = _constraints(random, x, far, region == "quadratic") if region in REGIONS[2:] else []
    return Planted(Problem(minimize=objective(x), subject_to=rules), far)


def chain(seed):
    """Hundreds of variables. The well moves a few neighbours, or drags all of them along."""
    random = np.random.default_rng(seed)
    n, width = int(random.integers(100, 400)), int(random.integers(1, 5))
    objective, place = SHAPES[random.integers(5)](random, width)
    x, at = variables("x", n), int(random.integers(n - width))
    far, well = np.zeros(n), objective(x[at : at + width])
    far[at : at + width] = place
    if seed % 3 == 0:
        rest = np.flatnonzero(far == 0)
        links = (x[rest[1:]] - x[rest[:-1]]) ** 2 + x[rest[1:]] ** 4
        well += x[rest[0]] ** 2 * (1 + x[at] ** 2) + x[rest[-1]] ** 2 * (1 + x[at + width - 1] ** 2)
        return Planted(Problem(minimize=well + links.sum()), np.zeros(n), far)
    far[:at], far[at + width :] = place[0], place[-1]
    if seed % 3 == 2:
        far *= np.where(np.isin(np.arange(n), at + np.arange(width)), 1, random.uniform(-2, 2, n))
    outer = np.r_[:at, at + width - 1 : n - 1]
    u = x / far
    stiffness = 10 ** random.uniform(0, 8)
    links = stiffness * (u[outer] - u[outer + 1]) ** 2
    return Planted(Problem(minimize=well + links.sum()), np.zeros(n), far)
