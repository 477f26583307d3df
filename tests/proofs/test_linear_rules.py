"""The rules for cuts, symmetries and enumeration, on proofs that are written by hand."""

import pytest
from specimens import store

import conepop

X, Y, ONE = [1, [0]], [1, [1]], [1, []]
OPEN, ALL = ["open", 0], ["scope", 7, [], []]


def times(c, term):
    return [c, term[1]]


def problem(objective, *rows, kind="integer", upper=(3, 3)):
    return {
        "sense": "min",
        "variables": [{"kind": kind, "lower": 0, "upper": end} for end in upper],
        "objective": objective,
        "constraints": [{"relation": ">=", "body": body} for body in rows],
        "definitions": [],
        "squares": [],
    }


def check(stated, steps, tmp_path, version=3):
    lines = [{"format": "conepop proof", "version": version}, stated, OPEN, *steps, ["close"]]
    return conepop.verify(store([*lines, ["end", -100]], tmp_path / "proof"))


def bound_by(*rows):
    """The objective's fact comes after the one constraint, and z after the two variables."""
    return ["linear", [2], [-1, 1], *rows]


# 2x + 2y >= 3 gives x + y >= 2.
HALVES = problem([X, Y], [times(2, X), times(2, Y), times(-3, ONE)])
SPLIT = [X, Y, times(-1, ONE)]


def rounding(side=2, split=SPLIT, scope=7):
    return ["cut", 1, scope, [X, Y, times(-side, ONE)], split, [[1, [], [1, 0]], [1, []]]]


# x y >= 4 gives x + y >= 4.
PRODUCT = [[1, [0, 1]], times(-4, ONE)]
HYPERBOLA = problem([X, Y], PRODUCT, kind="continuous")
CONE = ["rotated", 1, 7, [X], [Y], [[4, [ONE]]], [1, 0]]
# (x - y)^2 + x, with the symbol -1 for x - y.
VALLEY = problem([[1, [0, 0]], [-2, [0, 1]], [1, [1, 1]], X], [ONE], kind="continuous")
SYMBOL = ["symbolize", [[X, times(-1, Y)]]]
RESTATED = ["cut", 1, 7, [[1, [2]], [-1, [-1, -1]], times(-1, X)], [], [[0, [], [-1, 1]]]]
HUGE = {"kind": "integer", "lower": 10**998, "upper": 10**998 + 1}
SWAP = ["order", 1, [[0, 1], [1, 0]]]
# xy + x + y is at least -1 on [-1, 1], by the cycle through -x, 1 and -y.
TRIANGLE = problem([[1, [0, 1]], X, Y], [ONE]) | {"variables": [{"kind": "spin"}] * 2}
CYCLE = [[times(-1, X)], [ONE], [times(-1, Y)]]
# y - 2xy is at least -1 for binaries. The part of x gives 0 or -2 at the ends of y, so -2y.
PAIR = problem([[-2, [0, 1]], Y], kind="binary", upper=(1, 1))
BY_RANGES = [OPEN, ["range", 0, 0], ["close"]]
LEAF, STEM = [[0], BY_RANGES, BY_RANGES, 1, -1], [[1], BY_RANGES]


@pytest.mark.parametrize(
    ("stated", "steps", "bound"),
    [
        (HALVES, [ALL, rounding(), bound_by([1, "cut", 1])], 2),
        (HYPERBOLA, [ALL, CONE, bound_by([1, "cone", 1, ["1/2"]])], 4),
        (VALLEY, [SYMBOL, ALL, RESTATED, ["linear", [2], [1, "cut", 1], [1, -1, 2, 0]]], 0),
        (HALVES, [["enumerate", [0, 1], []]], 2),
        (HALVES, [["enumerate", [0], []]], 0),
        (HALVES, [["split", 0, "<=", 2, 1], ["exhaust", [0, 1], []]], 2),
        (TRIANGLE, [bound_by([1, "cycle", CYCLE])], -1),
        (PAIR, [["parts", [LEAF, STEM]]], -1),
        (PAIR, [["parts", [[*LEAF[:4], 5], STEM]]], -6),
        (PAIR, [["parts", [[[0], BY_RANGES], STEM]]], -2),
        (PAIR, [["split", 1, ">=", 1, 1], ["parts", []]], -2),
        (PAIR, [["split", 1, ">=", 1, 1], ["parts", [[*LEAF[:4], "-1/2"], STEM]]], -1),
        (HALVES, [SWAP, ["linear", [0], [1, 0], [2, "cut", 1]], bound_by()], 1),
        (problem([[1, [0, 0]], times(-3, X)], [ONE]), [bound_by([1, "chord", 0, 1])], -2),
    ],
)
def test_each_gives_its_bound(stated, steps, bound, tmp_path):
    found = check(stated, steps, tmp_path)
    assert (found.valid, found.bound) == (True, bound), found.reason


@pytest.mark.parametrize(
    ("stated", "steps", "reason"),
    [
        (PAIR, [["parts", [STEM, LEAF]]], "later part"),
        (problem(PAIR["objective"], [ONE]), [["parts", [LEAF, STEM]]], "two ends"),
        (HALVES, [ALL, rounding(side=3)], "remainder"),
        (HALVES, [ALL, rounding(split=[times("1/2", X), Y])], "fractions"),
        (HALVES | {"variables": HYPERBOLA["variables"]}, [ALL, rounding()], "fractions"),
        (HALVES, [ALL, [*rounding()[:5], rounding()[5][:1]]], "malformed"),
        (HALVES, [ALL, [*rounding()[:5], [[-1, []], [1, []]]]], "negative"),
        (HALVES, [ALL, [*rounding()[:5], [[1, [["range", 0, 1]]], [1, []]]]], "own facts"),
        (HALVES, [ALL, [*rounding()[:5], [[1, [["cutoff", 0]]], [1, []]]]], "own facts"),
        (HALVES, [ALL, rounding(), bound_by([-1, "cut", 1])], "negative"),
        (HALVES, [bound_by([1, "cut", 1])], "no cut"),
        (HALVES, [ALL, ["scope", 7, [[0, 1]], []]], "not new"),
        (
            HALVES,
            [
                ["scope", 8, [[0, 2]], []],
                ["cut", 1, 8, [X, times(-2, ONE)], [], [[0, []]]],
                bound_by([1, "cut", 1]),
            ],
            "out of scope",
        ),
        (  # a fact of the open case is of no use to a cut, which outlasts it
            HALVES,
            [
                ["split", 0, "<=", 1, 5],
                ["derive", [X, times(-2, ONE)]],
                ALL,
                ["cut", 1, 7, [X, times(-2, ONE)], [], [[0, [], [1, 2]]]],
            ],
            "no fact",
        ),
        (HYPERBOLA, [ALL, [*CONE[:5], [[5, [ONE]]], [1, 0]]], "remainder"),
        (
            HYPERBOLA,
            [ALL, ["rotated", 1, 7, [times(-1, X)], [times(-1, Y)], *CONE[5:]]],
            "negative",
        ),
        (HYPERBOLA, [bound_by([1, "chord", 0, 1])], "fractions"),
        (HYPERBOLA, [bound_by([1, "times", 0, 0, 1, 1])], "negative"),
        (HYPERBOLA, [["enumerate", [0, 1], []]], "too many values"),
        (HALVES, [["split", 0, "<=", 2, 1], ["enumerate", [0, 1], []]], "do not reach"),
        (TRIANGLE, [bound_by([1, "cycle", CYCLE[:2]])], "too short"),
        (TRIANGLE, [bound_by([-1, "cycle", CYCLE])], "negative"),
        (HALVES, [bound_by([1, "cycle", CYCLE])], "can leave"),
        (VALLEY, [["symbolize", [[X, times(-2, Y)]]], ALL, RESTATED], "remainder"),
        (
            VALLEY,
            [SYMBOL, ALL, RESTATED, ["symbolize", [[X]]], ["linear", [2], [1, "cut", 1]]],
            "no cut",
        ),
        (problem([X, times(2, Y)], [ONE]), [SWAP], "changes the problem"),
        (problem([X, Y], [X, times(-1, ONE)]), [SWAP], "changes the problem"),
        (problem([X, Y], [ONE], upper=(2, 3)), [SWAP], "different values"),
        (
            problem([X], [[1, [0] * 999]]) | {"variables": [HUGE] * 2},
            [["enumerate", [0, 1], []]],
            "bits",
        ),
        (HALVES, [["order", 1, [[0, 1]]]], "no permutation"),
    ],
)
def test_each_refuses_what_it_cannot_conclude(stated, steps, reason, tmp_path):
    found = check(stated, steps, tmp_path)
    assert not found.valid
    assert reason in found.reason


@pytest.mark.parametrize("version", [1, 3])
def test_enumeration_begins_at_a_value_of_the_variable(version, tmp_path):
    stated = problem([times(-1, X)], [ONE])
    stated["variables"][0]["lower"] = "1/2"
    assert check(stated, [["enumerate", [0], []]], tmp_path, version).bound == -3


def test_a_mirror_moves_points_and_loses_none(tmp_path):
    """The case 1 has x >= 2, and the points with y >= 2 join it. The least is at x = y = 3."""
    stated, exchange = problem([times(-1, X), times(-1, Y)], [ONE]), SWAP[2]
    bounded = [["enumerate", [0, 1], []], ["close"], ["open", 1], ["enumerate", [0, 1], []]]
    for name, at in ([["split", 0, ">=", 2, 1]], 2), ([["none", 1]], 1):
        assert (
            check(stated, [*name, ["mirror", 1, at, 1, exchange], *bounded], tmp_path).bound == -6
        )
    whole = [["split", 0, "<=", 0, 1], ["mirror", 0, 1, 1, exchange], *bounded]
    assert check(problem([X, Y], [ONE]), whole, tmp_path).bound == 0
    mirror = [["none", 1], ["mirror", 1, 1, 1, exchange]]
    for changed, steps, reason in [
        (stated, mirror[1:], "no case"),
        (stated, [SWAP, *mirror], "different points"),
        (stated, [*mirror, SWAP], "different points"),
        (problem([X, times(2, Y)], [ONE]), mirror, "changes the problem"),
    ]:
        assert reason in check(changed, steps, tmp_path).reason


def test_a_tie_needs_an_edge_that_outweighs_the_others(tmp_path):
    """In -3xy + 2x + y, the binary x may follow y. The objective then is 0."""
    stated = problem([[-3, [0, 1]], times(2, X), Y], kind="binary", upper=(1, 1))

    def verdict(changes, *tie):
        lines = [{"format": "conepop proof", "version": 3}, stated | changes, ["tie", *tie]]
        lines += [["point", [1, 0]], OPEN, ["range", 0], ["close"], ["end", 0]]
        return conepop.verify(store(lines, tmp_path / "proof"))

    assert (verdict({}, [0], [[Y]]).bound, verdict({}, [0], [[Y]]).objective) == (0, 2)
    wide = [stated["variables"][0], {"kind": "integer", "lower": 0, "upper": 2}]
    for changes, value, reason in [
        ({}, [], "other end"),
        ({}, [ONE, times(-1, Y)], "other end"),
        ({}, [times(2, Y)], "no end"),
        ({}, [X], "other variable"),
        ({}, [[1, [2]]], "other variable"),
        ({"objective": [[-3, [0, 1]], times(4, X)]}, [Y], "other end"),
        ({"objective": [[-3, [0, 1]], [1, [0, 0]]]}, [Y], "not linear"),
        ({"constraints": [{"relation": ">=", "body": [X]}]}, [Y], "constraint"),
        ({"variables": wide}, [Y], "two ends"),
        ({"variables": wide[::-1]}, [Y], "two ends"),
    ]:
        assert reason in verdict(changes, [0], [value]).reason


def test_a_variable_at_its_ends_can_be_exchanged_with_a_spin(tmp_path):
    stated = problem([[1, [0, 1]]], [ONE])
    stated["variables"] = [{"kind": "spin"}, {"kind": "continuous", "lower": -1, "upper": 1}]
    lines = [{"format": "conepop proof", "version": 3}, stated, ["ends", [1]], OPEN, SWAP]
    lines += [["enumerate", [0, 1], []], ["close"], ["end", -1]]
    assert conepop.verify(store(lines, tmp_path / "proof")).valid
