"""Every proof that is written verifies. CONEPOP_SEEDS sets how many problems are tried."""

import math
import os
import random

import pytest

import conepop
from conepop import Problem, variable

SEEDS = int(os.environ.get("CONEPOP_SEEDS", "80"))
EXPONENTS = (0.5, 1.5, 1 / 3, 2.5, 0.37, 1.852, 6.51, 9.99, -0.5, -1.3)


def random_number(draw):
    return draw.choice((draw.randint(-4, 4), draw.randint(-8, 8) / 4, draw.randint(-30, 30) / 10))


def random_variable(name, draw):
    """With one of its values."""
    kind = draw.choice(("continuous", "continuous", "continuous", "integer", "binary", "spin"))
    values = {"integer": range(-3, 4), "binary": (0, 1), "spin": (-1, 1)}
    value = draw.choice(values[kind]) if kind in values else random_number(draw)
    bounds = {}
    for end, sign in (("lower", -1), ("upper", 1)):
        if draw.random() < (0.3 if kind in ("binary", "spin") else 0.93):
            bounds[end] = value + sign * draw.choice((0, 0.3, 0.5, 1, 1.5, 2, 2.7))
    return variable(name, kind=kind, **bounds), value


def random_polynomial(x, draw, degree):
    """With its value at the known point."""
    total = value = random_number(draw)
    for _ in range(draw.randint(1, 3)):
        factors = draw.choices(x, k=draw.randint(1, degree))
        c = random_number(draw) or 1
        total = total + c * math.prod(v for v, _ in factors)
        value += c * math.prod(at for _, at in factors)
    return total, value


def random_expression(x, draw):
    p, value = random_polynomial(x, draw, 3)
    q, at = random_polynomial(x, draw, draw.choice((1, 1, 2)))
    c, kind = draw.choice((-1, 1, 2, -0.7)), draw.randrange(9)
    if kind == 0:
        return p + c * abs(q), value + c * abs(at)
    if kind == 1 and abs(at) > 0.1:
        return p / q, value / at
    if kind == 2 and 0.1 < abs(at) < 3:
        exponent = draw.choice(EXPONENTS)
        return p + c * (q if at > 0 else -q) ** exponent, value + c * abs(at) ** exponent
    if kind == 3:
        v, v_at = draw.choice(x)
        return p + c * conepop.norm(conepop.array([q, v])), value + c * math.hypot(at, v_at)
    if kind == 4:
        return q**2 + c * x[0][0], at**2 + c * x[0][1]
    return p, value


def random_problem(seed):
    """Most are feasible at a known point, up to rounding."""
    draw = random.Random(seed)
    x = [random_variable(f"x{k}", draw) for k in range(draw.randint(1, 4))]
    rows = []
    for _ in range(draw.randint(0, 2)):
        body, value = random_expression(x, draw)
        room = draw.choice((0, 0.5, 1, 2, -0.5))
        rows.append(draw.choice((body <= value + room, body >= value - room, body == value)))
    goal = random_expression(x, draw)[0] + 0 * x[0][0]
    return Problem(**{draw.choice(("minimize", "maximize")): goal}, subject_to=rows)


def fault_of(problem, result, path):
    found = conepop.verify(path, problem)
    if not found.valid:
        return found.reason
    sign = 1 if problem.sense == "min" else -1
    if sign * found.bound < sign * result.bound - 1e-6 * max(1, min(abs(result.bound), 1e300)):
        return f"it proves {float(found.bound)} and not {result.bound}"
    return None


def test_every_written_proof_verifies(tmp_path):
    path, faults, certified, written = tmp_path / "proof", [], 0, 0
    for seed in range(SEEDS):
        try:
            problem = random_problem(seed)
        except conepop.ModelError:  # as for a divisor that cancels to zero
            continue
        for call, limit in ((conepop.solve, {}), (conepop.optimize, {"node_limit": 5})):
            result = call(problem, proof=path, threads=1, time_limit=0.25, **limit)
            certified += result.certified
            if path.exists():
                written += 1
                if fault := fault_of(problem, result, path):
                    faults.append((seed, call.__name__, fault))
                path.unlink()
    assert not faults
    assert certified > 1.6 * SEEDS
    assert written > 0.97 * certified


def test_a_deep_search_on_a_long_exponent_stays_within_the_checkers_work(tmp_path):
    x, y = variable("x", lower=-0.75, upper=0.75), variable("y", lower=-3.45, upper=0.25)
    base = 1.1 - 2.5 * x * y - 0.5 * y**2 - 0.2 * x
    problem = Problem(maximize=2.7 * y**2 + base**9.99 + 2.2)
    result = conepop.optimize(problem, proof=tmp_path / "proof", threads=1, gap=0.02)
    assert result.optimal
    assert fault_of(problem, result, tmp_path / "proof") is None


@pytest.mark.parametrize("call", [conepop.solve, conepop.optimize])
def test_an_unbounded_objective_is_not_followed_into_overflow(call):
    x, s, t = variable("x", lower=-2.8), variable("s", kind="spin"), variable("t", kind="spin")
    problem = Problem(minimize=x**2 * s + 0.4 * x + 2.8 * t - 0.7 * t ** (1 / 3) - 4)
    assert call(problem, threads=1, time_limit=0.25).bound == -math.inf


def test_an_estimator_is_accepted_where_the_base_has_no_value_left(tmp_path):
    problem = random_problem(1465)
    result = conepop.optimize(problem, proof=tmp_path / "proof", threads=1, node_limit=5)
    assert fault_of(problem, result, tmp_path / "proof") is None
