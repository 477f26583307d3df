"""Writes the stored files into the current folder. It is for commit eb3fd8d only."""

import json
import os
import subprocess
import sys
import time

from stored_models import MODELS

import conepop
from conepop._tree import checkpoint, options


def die(progress):
    """The proof has gone on past the last checkpoint by then."""
    if progress.nodes >= 2:
        checkpoint.Checkpoint.write_if_due = lambda self: None
    if progress.nodes >= 4:
        os._exit(9)
    time.sleep(0.06)  # so that each node is reported


written = {}
checkpoint._LEAST_INTERVAL = checkpoint._INTERVAL_FACTOR = 0
options._LINEAR_COLUMNS = 0  # or the linear tree ends these searches before they have open nodes
for name, model in MODELS.items():
    problem = model()[0]
    conepop.write(problem, f"{name}.conepop.json")
    conepop.optimize(problem, proof=f"{name}.optimize.proof", threads=1)
    if name in ("algebraic", "cones"):
        conepop.solve(problem, proof=f"{name}.solve.proof", threads=1)
    else:
        for kind, proof in [("plain", None), ("limit", f"{name}.limit.proof")]:
            tree = f"{name}.{kind}.tree"
            result = conepop.optimize(problem, checkpoint=tree, proof=proof, node_limit=3, threads=1)
            assert result.status == "node_limit"
            written[tree] = {key: getattr(result, key) for key in ("bound", "objective", "nodes")}
        if os.fork() == 0:
            files = {"checkpoint": f"{name}.killed.tree", "proof": f"{name}.killed.proof"}
            conepop.optimize(problem, callback=die, threads=1, **files)
            os._exit(0)
        assert os.waitstatus_to_exitcode(os.wait()[1]) == 9
for name in sorted(os.listdir()):
    if name.endswith(".proof"):
        found = conepop.verify(name)
        assert found.valid, name
        written[name] = {key: str(getattr(found, key)) for key in ("bound", "objective", "violation")}
batch = ["batch", *(f"{name}.conepop.json" for name in MODELS), "--out", "results.jsonl"]
flags = ["--optimize", "--gap", "1e-5", "--node-limit", "5000", "--workers", "1"]
subprocess.run([sys.executable, "-m", "conepop", *batch, *flags], check=True)
with open("written.json", "w") as file:
    json.dump(written, file, indent=1)
