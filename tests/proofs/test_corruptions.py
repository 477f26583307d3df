"""No wrong proof establishes a wrong bound. CONEPOP_SEEDS sets how many are tried."""

import gzip
import itertools
import json
import os
import random

import pytest
from specimens import corrupt, specimens, store

import conepop

SEEDS = int(os.environ.get("CONEPOP_SEEDS", "330"))
HEADER = {"format": "conepop proof", "version": 2}


@pytest.fixture(scope="module")
def proofs(tmp_path_factory):
    return specimens(tmp_path_factory.mktemp("proofs") / "proof")


def test_the_specimens_are_valid_and_tight(proofs, tmp_path):
    for problem, optimum, lines in proofs:
        found = conepop.verify(store(lines, tmp_path / "proof"), problem)
        assert found.valid, found.reason
        assert float(found.bound) == pytest.approx(float(optimum), abs=1e-3)


def test_the_specimens_use_the_rules_for_functions_and_linear_programs(proofs):
    used = {line[0] for _, _, lines in proofs for line in lines[2:]}
    assert used >= {"linear", "gcd", "image", "norm", "envelope", "root", "radius", "axes"}


def test_no_corruption_passes_the_optimum(proofs, tmp_path):
    refused = 0
    for seed in range(SEEDS):
        problem, optimum, lines = proofs[seed % len(proofs)]
        wrong = corrupt(lines, [other[2] for other in proofs], random.Random(seed))
        found = conepop.verify(store(wrong, tmp_path / "proof"), problem)
        assert found.bound <= optimum if problem.sense == "min" else found.bound >= optimum, seed
        assert found.valid or found.reason.startswith("line ")
        refused += not found.valid
    assert refused > SEEDS / 2


def test_a_proof_of_another_problem_is_refused(proofs, tmp_path):
    for (problem, _, _), (_, _, lines) in itertools.pairwise(proofs):
        found = conepop.verify(store(lines, tmp_path / "proof"), problem)
        assert (found.valid, found.reason) == (False, "line 2: the proof is about another problem")


def stated(objective, *constraints, kind="continuous", lower=-1, upper=2):
    variable = {"kind": kind, "lower": lower, "upper": upper}
    rows = [{"relation": relation, "body": body} for relation, body in constraints]
    empty = {"definitions": [], "squares": []}
    return (
        {"sense": "min", "variables": [variable] * 2, "objective": objective}
        | empty
        | {"constraints": rows}
    )


X, Y, XX, XY = [[1, [0]]], [[1, [1]]], [[1, [0, 0]]], [[1, [0, 1]]]
OPEN = ["open", 0]
X4, Y4, ONE = [[1, [0] * 4]], [[1, [1] * 4]], [[1, []]]


def defined(operation, *constraints, **exponent):
    """Variable 2 is the operation on x, which is named 3."""
    definition = {"operation": operation, "arguments": [X]} | exponent
    return stated(X, *constraints) | {"definitions": [definition]}


def free(objective):
    return stated(objective) | {"variables": [{"kind": "continuous"}] * 2}


ROOT = defined("power", numerator=1, denominator=2)


@pytest.mark.parametrize(
    ("problem", "steps", "reason"),
    [
        (stated(X), [OPEN, ["derive", X]], "remainder can be negative"),
        (stated(X), [OPEN, ["derive", X, [[X, []]]]], "multiplier can be negative"),
        (
            stated(X),
            [OPEN, ["derive", [[-1, []]], [], [[-1, [], [[[], 0, [1]]]]]]],
            "negative weight",
        ),
        (stated(X), [OPEN, ["derive", X, [], [[1, [], [[[], 0, [0.5]]]]]]], "must be integers"),
        (stated(X), [OPEN, ["derive", X, [[[[1, []]], [1]]]]], "there is no fact 1"),
        (stated(X), [OPEN, ["range", -1]], "there is no fact -1"),
        (stated(X), [OPEN, ["gap", X]], "may be fractions"),
        (stated(X, kind="integer"), [OPEN, ["gap", [["1/2", [0]]]]], "may be fractions"),
        (stated(X), [OPEN, ["odd", [X, X, X]]], "can leave"),
        (stated(X, upper=1), [OPEN, ["odd", [X, Y]]], "is even"),
        (stated(X), [OPEN, ["eliminate", 0]], "is not fixed"),
        (stated(X, (">=", Y)), [OPEN, ["eliminate", 1, 0]], "does not define"),
        (stated(X, ("==", X + XY)), [OPEN, ["eliminate", 0, 0]], "does not define"),
        (stated(X, (">=", XY)), [OPEN, ["vanish", 0]], "differ in sign"),
        (stated(X, (">=", [[1, [0, 0]], [-1, [0]]])), [OPEN, ["two", 0, 0]], "no such equality"),
        (stated(X), [OPEN, ["slack", 0, -1, 1]], "must be positive"),
        (stated(X, (">=", Y)), [OPEN, ["linear", [1], [-1, 0]]], "row can be negative"),
        (stated(X), [OPEN, ["linear", [0], [-1, [0], [1], 0]]], "row can be negative"),
        (free(X), [OPEN, ["linear", [0], [1, [0], [1], 0]]], "row can be negative"),
        (stated(X), [OPEN, ["linear", [0], [-1, 0, 2, 1]]], "row can be negative"),
        (stated(X), [OPEN, ["linear", [0], [1, 0, 3]]], "row can be negative"),
        (stated(X, lower=0), [OPEN, ["linear", [0], [1, 0, 3, -1]]], "row can be negative"),
        (stated(X), [OPEN, ["linear", [2], [-1, 0]], ["close"]], "claimed bound"),
        (stated(X, ("==", [[2, [0]], *ONE])), [OPEN, ["gcd", 0], ["close"]], "claimed bound"),
        (
            stated(X, (">=", [[2, [1]], *ONE]), kind="integer"),
            [OPEN, ["gcd", 0], ["close"]],
            "claimed bound",
        ),
        (stated(X), [OPEN, ["image", 0]], "no such definition"),
        (ROOT, [OPEN, ["norm", 1, 2, 0]], "no such definition"),
        (defined("norm", (">=", [[1, [2]]])), [OPEN, ["norm", 0, 2, 0]], "from above"),
        (ROOT, [OPEN, ["image", 2], ["envelope", 2, 1, [1, 1]]], "other side"),
        (ROOT, [OPEN, ["image", 2], ["envelope", 2, 1, [0, 1]]], "other side"),
        (ROOT, [OPEN, ["image", 2], ["envelope", 2, 1, [1, 1, 2]]], "other side"),
        (ROOT, [OPEN, ["image", 2], ["envelope", 2, 1, [-1, 2]]], "in the domain"),
        (ROOT, [OPEN, ["root", 2, [X], 0]], "can exceed the root"),
        (stated(X), [OPEN, ["axes", [[0, X + Y]], []]], "no inverse"),
        (free(X), [OPEN, ["axes", [[0, Y]], []]], "no inverse"),
        (free(X), [OPEN, ["axes", [[0, X + XX]], []]], "no inverse"),
        (free(X), [OPEN, ["axes", [], [OPEN, ["derive", X]]]], "remainder can be negative"),
        (free(X), [OPEN, ["radius", [0], X, X, 1, 1, []]], "no size"),
        (free([*XX, [-1, [0] * 3]]), [OPEN, ["radius", [0], XX, XX, 1, 9, []]], "outgrow"),
        (free(XX + XY), [OPEN, ["radius", [0], XX, XX, 1, 9, []]], "outgrow"),
        (free(X), [OPEN, ["radius", [0], XX, XX, 1, 9, []]], "outweigh"),
        (free(XX), [OPEN, ["radius", [0], X4, XX, 1, 9, []]], "does not grow"),
        (free(X4), [OPEN, ["radius", [0, 1], X4 + Y4, X4, 1, 9, []]], "outweigh"),
        (stated(X), [["version", 4]], "upgrade"),
        (stated(XX), [["ends", [0]]], "may not suffice"),
        (stated(X, (">=", X)), [["ends", [0]]], "may not suffice"),
        (stated(X, kind="spin"), [["flip", 0]], "may change the problem"),
        (free(XX), [["turn", [[0, 1]]]], "may change the problem"),
        (free(XX + XY), [["turn", [[0, 0]]]], "is repeated"),
        (stated([]), [["turn", [[0, 1]]]], "may leave its range"),
        (stated([], (">=", [*XX, [1, [1, 1]], [-1, []]])), [["turn", [[0, 1]]]], "may leave"),
        (stated([], ("<=", [*XX, [1, [1, 1]], [-2, []]])), [["turn", [[0, 1]]]], "may leave"),
        (free([]), [["turn", [[0, 1]]], ["turn", [[1, 0]]]], "may leave its range"),
        (free([]), [["turn", [[0, 1]]], OPEN, ["axes", [[1, X + Y]], []]], "no inverse"),
        (stated(X), [OPEN, ["close"], ["ends", [0]]], "before the first case"),
        (stated(X), [OPEN, ["close"], OPEN], "there is no case 0"),
        (stated(X), [OPEN, ["split", 0, "<=", 0, 1], ["keep", 1]], "not new"),
        (stated(X), [OPEN, ["split", 0, "<=", 0, 1], ["range", 0], ["close"]], "claimed bound"),
        (stated(X), [OPEN, ["cutoff", -5], ["range", 0], ["close"]], "claimed bound"),
        (stated(X), [OPEN], "still open"),
        (stated(X), [OPEN, ["_state", X]], "no such rule"),
        (stated(X), [OPEN, ["cutoff", 0.5]], "malformed"),
        (stated(X), [OPEN, ["cutoff", "1p99999999"]], "is no number"),
        (stated(X), [OPEN, ["let", [[1, [0] * 1001]]]], "degree"),
        (
            stated(X),
            [OPEN, ["let", [["3p9999", [0]]]], ["eliminate", 3, 1], ["derive", [[1, [3] * 9]]]],
            "bits",
        ),
    ],
)
def test_each_rule_refuses_what_it_cannot_conclude(problem, steps, reason, tmp_path):
    found = conepop.verify(store([HEADER, problem, *steps, ["end", 0]], tmp_path / "proof"))
    assert not found.valid
    assert reason in found.reason


def test_cut_and_oversized_files_are_refused(proofs, tmp_path):
    path, lines = tmp_path / "proof", proofs[0][2]
    text = store(lines, path).read_bytes()
    start = b"".join(text.splitlines(keepends=True)[:3])
    wide = json.dumps(["let", [[1, [v]] for v in (0, 1)] + [[1, []]]]).encode()
    bomb = [wide, b'["eliminate",3,2]', b'["derive",[[-1,[%s]]]]' % b",".join([b"3"] * 1000)]
    for data, reason in [
        (b"", "cut short"),
        (text[:-5], "cut short"),
        (text[: text.rindex(b'["end"')], "cut short"),
        (gzip.compress(text)[:-12], "damaged"),
        (text + b"[]\n", "more after it"),
        (text.replace(b'"version": 3', b'"version": 4'), "upgrade"),
        (start + b"[" * 100_000 + b"\n", "malformed"),
        (start + b'["cutoff",' + b"9" * 100_000 + b"]\n", "malformed"),
        (start + b"\n".join(bomb) + b"\n", "more work"),
    ]:
        path.write_bytes(data)
        found = conepop.verify(path)
        assert (found.valid, reason in found.reason) == (False, True), found.reason
