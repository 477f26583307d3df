"""Files whose answer is easily misleading, each with its true optimum."""

import csv
from pathlib import Path

import pytest

import conepop

FOLDER = Path(__file__).parent / "answers"
ROWS = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))


def test_every_file_is_owed_an_answer():
    assert {row["file"] for row in ROWS} == {p.name for p in FOLDER.iterdir()} - {"expected.csv"}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_answer(row):
    problem = conepop.read(FOLDER / row["file"])
    solve = {"tight": conepop.solve, "search": conepop.optimize}[row["expect"]]
    result = solve(problem, threads=1)
    optimum = pytest.approx(float(row["optimum"]), rel=1e-4, abs=1e-4)
    assert (result.sense, result.bound, result.objective) == (row["sense"], optimum, optimum)
    assert result.optimal
    assert problem.violation(result.x) <= 1e-6
