"""The LP tree on problems with exact answers. CONEPOP_SEEDS=5000 runs that many of each kind."""

import math
import os

import pytest
from mixed_problems import mixed_problem

import conepop
from conepop._solve.options import SETTINGS

SEEDS = int(os.environ.get("CONEPOP_SEEDS", "150"))
# `rounding` stays, as it is how a node's own point is taken.
HEURISTICS = ("trivial", "diving", "pump", "milp_search", "local_search", "common_root")
HEURISTICS += ("multistart", "neighbourhood", "polish")
CUTS = ("row_products", "implied_cuts", "clique_cuts", "rounding_cuts", "gomory_cuts")


def fault_of(problem, least, result, proof):
    checked = conepop.verify(proof, problem)
    if not checked.valid:
        return checked.reason
    if max(result.bound, checked.bound) > least:
        return f"the bound {result.bound} crosses {float(least)}"
    if least == math.inf:
        return None if (result.status, checked.bound) == ("infeasible", math.inf) else result.status
    size = max(1, abs(least))
    if not result.optimal or abs(result.objective - least) > 2e-4 * size:
        return f"{result.status} at {result.objective} for {float(least)}"
    return None if checked.bound >= result.bound - 1e-6 * size else "the proof falls short"


@pytest.mark.usefixtures("swept")
@pytest.mark.parametrize("heuristics", [True, False])
def test_nothing_is_wrong_and_every_proof_verifies(heuristics, tmp_path, monkeypatch):
    for name in () if heuristics else HEURISTICS:
        monkeypatch.setitem(SETTINGS, name, 0)
    faults, gains = [], dict.fromkeys((*CUTS, "probing", "enumeration"), 0)
    for seed in range(SEEDS):
        problem, least = mixed_problem(seed)
        monkeypatch.setitem(SETTINGS, "enumeration", seed % 4 == 0)
        monkeypatch.setitem(SETTINGS, "dense_lp_columns", 0 if seed % 5 == 1 else 600)
        monkeypatch.setitem(SETTINGS, "lp_cut_share", 10 if seed % 3 == 0 else 0)
        monkeypatch.setitem(SETTINGS, "lp_tightening", seed % 2)
        result = conepop.optimize(problem, proof=tmp_path / "proof", threads=1, time_limit=20)
        if fault := fault_of(problem, least, result, tmp_path / "proof"):
            faults.append((seed, fault))
        for name in gains.keys() & result.statistics.keys():
            gains[name] += result.statistics[name]["gains"]
    assert not faults
    assert all(gains.values()), gains
