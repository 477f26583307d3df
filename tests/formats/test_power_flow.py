"""Power networks, against complex arithmetic and PGLib's published values."""

import numpy as np
import pytest
from format_samples import MATPOWER, contents, parse

import conepop
from conepop import problems


def tables():
    """A ring with a phase shifter, shunts, and parts that are out of service."""
    bus = np.array([[k, 1, 0, 0, 2, 9, 1, 1, 0, 230, 1, 1.1, 0.9] for k in (4, 2, 9, 5)])
    bus[0, 1], bus[3, 1] = 3, 4
    gen = np.array([[k, 0, 0, 900, -900, 1, 100, k != 2, 900, -900] for k in (4, 2, 9, 5)], float)
    ends = [(4, 2), (2, 9), (9, 4), (4, 2), (9, 5)]
    branch = np.array([[*two, 0.02, 0.1, 0.04, 0, 0, 0, 0, 0, 1, -360, 360] for two in ends])
    branch[1, 8:10], branch[3, 10] = (0.97, 3), 0
    return bus, gen, branch, np.tile([2, 0, 0, 3, 0.01, 10, 5, 0, 0, 0], (4, 1))


def state(bus, branch, voltage):
    """The flows of the pi model at these voltages. The loads are set so that they balance."""
    row, flows = {4: 0, 2: 1, 9: 2}, np.zeros((2, 3), complex)
    drawn = abs(voltage) ** 2 * (2 - 9j) / 100
    for k, (a, b, r, x, charging, *_, ratio, shift) in enumerate(branch[:3, :10]):
        u, v = voltage[row[a]] / ((ratio or 1) * np.exp(1j * np.radians(shift))), voltage[row[b]]
        for side, (here, there, at) in enumerate([(u, v, a), (v, u, b)]):
            flows[side, k] = here * np.conj((here - there) / (r + 1j * x) + 0.5j * charging * here)
            drawn[row[at]] += flows[side, k]
    made = np.array([0.5 + 0.1j, 0, 0.25 - 0.2j])
    bus[:3, 2], bus[:3, 3] = 100 * (made - drawn).real, 100 * (made - drawn).imag
    point = {}
    for names, values in [("ef", voltage), (("pg", "qg"), made[::2]), ("pq", flows.ravel())]:
        for name, part in zip(names, (values.real, values.imag), strict=True):
            point |= {f"{name}[{k}]": value for k, value in enumerate(part)}
    return point


VOLTAGE = np.array([1.05, 0.98 * np.exp(-0.1j), np.exp(0.05j)])


def test_the_model_is_the_circuit():
    bus, gen, branch, cost = tables()
    point = state(bus, branch, VOLTAGE)
    problem = problems.power_flow(bus, gen, branch, cost)
    assert set(problem.variable_names) == set(point)
    assert problem.violation(point) < 1e-12
    assert problem.evaluate(point) == pytest.approx(0.01 * (50**2 + 25**2) + 10 * 75 + 10)


@pytest.mark.parametrize(
    ("column", "values", "holds"),
    [
        (11, (5, 6), True),  # the angle is 5.73 degrees
        (11, (-100, 5), False),
        (11, (6, 170), False),
        (11, (0, 0), True),
        (11, (-360, 5), False),
        (11, (-360, 6), True),
        (5, (200,), True),
        (5, (100,), False),
    ],
)
def test_limits_of_a_branch(column, values, holds):
    bus, gen, branch, cost = tables()
    point = state(bus, branch, VOLTAGE)
    branch[0, column : column + len(values)] = values
    assert (problems.power_flow(bus, gen, branch, cost).violation(point) < 1e-12) == holds


@pytest.mark.parametrize(
    ("limits", "least", "most"),
    [
        ((-360, 5), -180, 5),
        ((-np.inf, -30), -180, -30),
        ((-5, 360), -5, 180),
        ((0, 360), 0, 180),
        ((-360, 0), -180, 0),
        ((-120, 100), -120, 100),
        ((-200, 170), -180, 170),
        ((-360, 360), -180, 180),
        ((-180, 180), -180, 180),
    ],
)
def test_angle_limits_all_around_the_circle(limits, least, most):
    bus, gen, branch, cost = tables()
    branch[0, 11:13] = limits
    for angle in range(-177, 180, 20):
        point = state(bus, branch, VOLTAGE * [1, np.exp(0.1j - 1j * np.radians(angle)), 1])
        violation = problems.power_flow(bus, gen, branch, cost).violation(point)
        assert (violation < 1e-9) == (least <= angle <= most)


def test_piecewise_and_reactive_costs():
    bus, gen, branch, cost = tables()
    point = state(bus, branch, VOLTAGE)
    cost[0] = [1, 0, 0, 3, 0, 0, 40, 400, 100, 1600]
    reactive = np.tile([2, 0, 0, 2, 3, 0, 0, 0, 0, 0], (4, 1))
    problem = problems.power_flow(bus, gen, branch, np.vstack([cost, reactive]))
    assert problem.violation(point | {"cost[0]": 600}) < 1e-9
    assert problem.violation(point | {"cost[0]": 599}) > 1e-6
    assert problem.evaluate(point | {"cost[0]": 600}) == pytest.approx(600 + 261.25 + 3 * (10 - 20))


def test_a_dispatchable_load_keeps_its_power_factor():
    bus, gen, branch, cost = tables()
    gen[2, [3, 4, 8, 9]], cost[2, 4:6] = (0, -10, 0, -40), (0.5, 30)
    problem = problems.power_flow(bus, gen, branch, cost)
    x = dict(zip(problem.variable_names, conepop.solve(problem).x, strict=True))
    assert -0.4 < x["pg[1]"] < -0.1
    assert x["qg[1]"] == pytest.approx(x["pg[1]"] / 4)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("230 1 1.05", "230, 1, ... a comment\n 1.05"),
        ("0.95;", "0.95 % ; 3"),
        ("mpc.gen =", "%{\nmpc.bus = [];\n%}\nmpc.bus_name = {'a%}'; 'b'};\nmpc.gen ="),
        ("0.02", "2D-2"),
        ("mpc", "network"),
        ("-30 30;\n]", "-30 30];\nmpc.dcline = [];\nend"),
    ],
)
def test_spellings(old, new):
    assert contents(parse(MATPOWER.replace(old, new), None)) == contents(parse(MATPOWER, None))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-30 30;\n]", "-30 30;\n];\nmpc.branch(:, 3) = 1;", "line 20: .* constant"),
        ("-30 30;\n]", "-30 30;\n] / 2;", "line 17: .* constant"),
        ("-30 30;\n]", "-30 30;", "line 17: .* truncated"),
        ("mpc.gen =", "other.gen =", "line 9"),
        ("= 100;", "= 100; mpc.dcline = [1 7];", "line 4: DC lines"),
        ("90 30", "90 - 30", "line 7: '-' is not a number"),
        ("90 30", "90", "line 7: a row has 12"),
        ("'2'", "'1'", "version 2"),
        ("mpc.gencost", "mpc.cost", "no field gencost, so there is no cost"),
        ("1 7 0.02", "1 8 0.02", "bus 8"),
        ("7 1 90", "1 1 90", "same number"),
        ("0.02 0.1", "0 0", "no impedance"),
        ("-30 30", "30 -30", "angle limits"),
        ("2 0 0 3 0.01", "2 0 0 4 0.01", "gencost"),
        ("2 0 0 3 0.01", "1 0 0 1 0.01", "convex"),
        ("= 100;", "= 0;", "baseMVA"),
    ],
)
def test_refusals(old, new, cause):
    with pytest.raises(conepop.FormatError, match=cause):
        parse(MATPOWER.replace(old, new), "matpower")


@pytest.mark.parametrize(("case", "best"), [("case14_ieee", 2178.1), ("case30_ieee", 8208.5)])
def test_published_values(data, case, best):
    problem = conepop.read(data / "pglib" / f"pglib_opf_{case}.m")
    result = conepop.solve(problem, conepop.Lasserre(1, "correlative"), solver="clarabel")
    assert result.certified
    assert result.bound == pytest.approx(best, rel=1e-4)
