"""Two variants of conepop in turn, instance by instance, each on one thread.

A variant is another installation, a proof file, or other settings. Times are CPU seconds without
the reading. The workloads run `solve`, and the other suites `optimize`.

    python versus_commit.py --base-python OLD/bin/python     # this code beside a release
    python versus_commit.py globallib --proof                # what a proof costs, and is it valid
    python versus_commit.py wide --set lp_tree=0          # what a setting or a plugin is worth
"""

import argparse
import json
import math
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from families import INSTANCES
from instances import DATA, load, rows, short_name

import conepop
from conepop._solve import options

GAP = 1e-4
SHIFT = 0.01  # seconds, added to each time so that the timer's noise on quick ones weighs little
SUITES = {
    "search": ("", "search"),
    "globallib": ("^gams/globallib/", "instances"),
    "minlplib": ("^(gams/minlplib1|lp)/(?!.*meanvarxsc)", "instances"),
    "algebraic": ("", "algebraic"),
    "wide": ("", "wide"),
}


def instances() -> list[dict]:
    listed = [
        row | {"suite": suite, "name": short_name(row)}
        for suite, (pattern, among) in SUITES.items()
        if (DATA / f"{among}.csv").is_file()
        for row in rows(pattern, among)
        if row["best_value"] and row.get("kind") != "transcendental"
    ]
    return listed + [{"suite": "workloads", "name": name} for name in INSTANCES]


def measure(row: dict, limit: float, proof: str | None, verify: bool) -> dict:
    workload = INSTANCES[row["name"]] if row["suite"] == "workloads" else None
    problem = workload.build() if workload else load(row)
    run = conepop.solve if workload else conepop.optimize
    started = time.process_time()
    result = run(problem, time_limit=limit, threads=1, proof=proof)
    seconds, closed = time.process_time() - started, result.optimal
    best = workload.best if workload else float(row["best_value"])
    size, excess = max(1, abs(best)), (result.bound - best) * (1 if problem.sense == "min" else -1)
    if workload:
        point = math.inf if result.objective is None else result.objective
        closed = result.certified and max(-excess, point - best) <= workload.tolerance * size
    record = {"closed": closed, "seconds": seconds, "status": result.status, "nodes": result.nodes}
    record |= {"bound": result.bound, "objective": result.objective}
    record["crosses"] = excess > GAP * size + (workload.rounding if workload else 0)
    record["statistics"] = getattr(result, "statistics", {})
    if proof and closed and verify:
        started = time.process_time()
        record["closed"] = Path(proof).exists() and conepop.verify(proof, problem).valid
        if record["closed"]:
            size, seconds = Path(proof).stat().st_size, time.process_time() - started
            record["proof"] = f"  {size / 1e3:,.0f} kB, checked in {seconds:.2f} s"
    return record


def serve() -> None:
    """Answers one task on each line of the input."""
    for line in sys.stdin:
        row, limit, with_proof, verify, settings = json.loads(line)
        if settings:
            options.SETTINGS.update(settings)
        with tempfile.TemporaryDirectory() as folder:
            try:
                record = measure(row, limit, f"{folder}/proof" if with_proof else None, verify)
            except conepop.ConepopError as error:
                record = {"closed": False, "seconds": limit, "status": f"refused: {error}"}
        print(json.dumps(record), flush=True)


class Variant:
    def __init__(self, python: str, *task: object) -> None:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process, self._task = subprocess.Popen([python, __file__, "--serve"], **pipes), task
        self.run(next(row for row in instances() if row["name"] == "ex7_3_1"), 1)  # imports

    def run(self, row: dict, limit: float) -> dict:
        print(json.dumps([row, limit, *self._task]), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())


def describe(record: dict) -> str:
    state = "CROSSES" if record.get("crosses") else "closed" if record["closed"] else "open"
    return f"{state:>8}{record['seconds']:9.3f} s{record.get('nodes', 0):>7}" + record.get(
        "proof", ""
    )


def print_table(records: list[dict], limit: float) -> None:
    print("\n| Suite | Instances | Base closes | This closes | Ratio, both close | Ratio, all |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for suite in dict.fromkeys(record["suite"] for record in records):
        pairs = [(r["base"], r["this"]) for r in records if r["suite"] == suite]
        both = [b["seconds"] / a["seconds"] for a, b in pairs if a["closed"] and b["closed"]]
        times = [[(r["seconds"] if r["closed"] else limit) + SHIFT for r in pair] for pair in pairs]
        cells = [suite, len(pairs), *(sum(pair[k]["closed"] for pair in pairs) for k in (0, 1))]
        cells.append(f"{geometric_mean(both):.2f}" if both else "")
        cells.append(f"{geometric_mean(b / a for a, b in times):.2f}")
        print("| " + " | ".join(map(str, cells)) + " |")
    print("\nRatios are geometric means of this variant's time over the base's. In the second, an")
    print(f"open instance counts with the limit, and {SHIFT} s is added to each time.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("pattern", nargs="?", default="", help="of 'suite/name'; all by default")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument("--base-python", default=sys.executable, help="of the other installation")
    parser.add_argument("--proof", action="store_true", help="this variant writes proofs")
    parser.add_argument("--no-verify", action="store_true", help="and does not check them")
    parser.add_argument("--set", nargs="*", default=[], metavar="NAME=VALUE", help="its settings")
    parser.add_argument("--part", default="0/1", help="K/N for every Nth instance from the Kth")
    parser.add_argument("--out", type=Path, help="for the records, as JSON lines")
    parser.add_argument("--tables", nargs="+", type=Path, help="only sum up those records")
    given = parser.parse_args()
    if given.tables:
        lines = [line for path in given.tables for line in path.read_text().splitlines()]
        return print_table([json.loads(line) for line in lines], given.limit)
    settings = {name: float(value) for name, value in (text.split("=") for text in given.set)}
    base = Variant(given.base_python, False, False, {})
    this = Variant(sys.executable, given.proof, not given.no_verify, settings)
    chosen = [r for r in instances() if re.search(given.pattern, f"{r['suite']}/{r['name']}")]
    first, step = map(int, given.part.split("/"))
    records = []
    for row in chosen[first::step]:
        record = {"suite": row["suite"], "name": row["name"], "base": base.run(row, given.limit)}
        if given.proof and not record["base"]["closed"]:
            continue
        record["this"] = this.run(row, given.limit)
        records.append(record)
        print(f"{row['name']:<28}{describe(record['base'])}{describe(record['this'])}", flush=True)
        if given.out:
            given.out.write_text("".join(json.dumps(record) + "\n" for record in records))
    return print_table(records, given.limit)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
