"""`optimize` on the hard classics of records.csv: Mittelmann's QUBOs, and assignment problems.

A QUBO must be proven with no gap at all. Times are CPU seconds without the reading.
"""

import argparse
import time
from pathlib import Path

from instances import load, rows, short_name

import conepop


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="only the files that match")
    parser.add_argument("--limit", type=float, help="seconds; 60 for a QUBO, and else 300")
    parser.add_argument("--proofs", type=Path, help="a folder to write them to")
    arguments = parser.parse_args()
    for row in rows(arguments.pattern, "records"):
        problem, name, qubo = load(row), short_name(row), row["suite"] == "qubo"
        started = time.process_time()
        result = conepop.optimize(
            problem,
            threads=1,
            time_limit=arguments.limit or (60 if qubo else 300),
            proof=arguments.proofs and arguments.proofs / f"{name}.proof",
            **({"gap": 0} if qubo else {}),
        )
        print(
            f"{name:<16}{'closed' if result.optimal else 'OPEN':<7}"
            f"{time.process_time() - started:7.2f} s  {result.nodes} nodes, "
            f"bound {result.bound:.9g}, point {result.objective}, best known {row['best_value']}",
            flush=True,
        )


if __name__ == "__main__":
    main()
