import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from second_program import PARTS, command
from stored_models import MODELS

import conepop

FILES = Path(__file__).with_name("files")
WRITTEN = json.loads((FILES / "written.json").read_text())
KNOWN = {name: model() for name, model in MODELS.items()}


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "files"))


@pytest.mark.parametrize("part", PARTS, ids=lambda part: part.__name__)
def test_the_program_runs(part):
    part()


@pytest.mark.parametrize("name", MODELS)
def test_a_problem_opens_whole(name):
    stored, (problem, optimum) = conepop.read(f"{name}.conepop.json"), KNOWN[name]
    assert (stored.sense, stored.variable_names) == (problem.sense, problem.variable_names)
    assert str(stored) == str(problem)
    for point in np.random.default_rng(0).uniform(0.5, 3, (5, problem.num_variables)):
        assert stored.evaluate(point) == pytest.approx(problem.evaluate(point), rel=1e-14)
        assert stored.violation(point) == pytest.approx(problem.violation(point), rel=1e-14)
    assert conepop.optimize(stored, threads=1).objective == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("name", [name for name in WRITTEN if name.endswith(".proof")])
def test_a_proof_proves_what_it_did(name):
    model = name.partition(".")[0]
    for problem in (KNOWN[model][0], conepop.read(f"{model}.conepop.json")):
        found = conepop.verify(name, problem)
        assert found.valid, found.reason
        assert {key: str(getattr(found, key)) for key in WRITTEN[name]} == WRITTEN[name]


@pytest.mark.parametrize("name", [name for name in WRITTEN if name.endswith(".tree")])
def test_a_checkpoint_opens_with_its_bound_point_and_nodes(name):
    problem, before = KNOWN[name.partition(".")[0]][0], WRITTEN[name]
    result = conepop.optimize(problem, checkpoint=name, time_limit=0, threads=1)
    sign = 1 if problem.sense == "min" else -1
    assert result.nodes >= before["nodes"]
    assert sign * result.bound >= sign * before["bound"]
    assert before["objective"] is None or sign * result.objective <= sign * before["objective"]


@pytest.mark.parametrize("kind", ["plain", "limit", "killed"])
@pytest.mark.parametrize("name", ["subset", "sphere"])
def test_a_search_resumes_with_its_proof(name, kind):
    problem, optimum = KNOWN[name]
    proof = None if kind == "plain" else f"{name}.{kind}.proof"
    files = {"checkpoint": f"{name}.{kind}.tree", "proof": proof, "threads": 1}
    for node_limit in (1, None):
        result = conepop.optimize(problem, node_limit=node_limit, **files)
        assert result.nodes >= 2
        assert proof is None or conepop.verify(proof, problem).valid
    assert (result.optimal, result.bound, result.objective) == (True, optimum, optimum)
    if proof is not None:
        found = conepop.verify(proof, problem)
        assert (found.objective, found.violation) == (optimum, 0)
        assert found.bound == pytest.approx(optimum, rel=1e-6)


def test_the_results_open_whole_and_the_batch_solves_nothing_again():
    stored = Path("results.jsonl").read_bytes()
    records = {record["file"]: record for record in map(json.loads, stored.splitlines())}
    rows = list(csv.DictReader(command("report", "results.jsonl", "--csv", "-").splitlines()))
    assert sorted(row["file"] for row in rows) == sorted(records)
    for row in rows:
        for key in ("status", "sense", "bound", "certified", "optimal", "objective", "gap"):
            assert row[key] == str(records[row["file"]][key])
    flags = ["--optimize", "--gap", "1e-5", "--node-limit", "5000", "--workers", "1"]
    command("batch", *records, "--out", "results.jsonl", *flags)
    after = Path("results.jsonl").read_bytes()
    assert after.startswith(stored)
    for record in map(json.loads, after[len(stored) :].splitlines()):  # these note the new folder
        assert record["times"] == records[record["file"]]["times"]
