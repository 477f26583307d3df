"""The default method on the GAMS and LP instances, through `conepop batch` and `conepop report`.

It prints one table for GLOBALLib and one for the rest. A rerun goes on where the last one stopped.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from instances import DATA, rows

SUITES = {"globallib": "gams/globallib/", "others": "gams/minlplib1/|lp/"}


def conepop(*arguments: object) -> None:
    # A batch exits with 1 if it refused a file.
    subprocess.run([sys.executable, "-m", "conepop", *map(str, arguments)], check=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path("results"))
    parser.add_argument("--workers", default="2")
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    for name, pattern in SUITES.items():
        files = [DATA / row["file"] for row in rows(f"^({pattern})") if row["best_value"]]
        out = arguments.folder / f"{name}.jsonl"
        conepop("batch", *files, "--out", out, "--time-limit", 30, "--workers", arguments.workers)
        conepop("report", out, "--reference", DATA / "instances.csv")
