"""Checks that each folder of cpp/ includes only itself and those before it in CMakeLists.txt."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def faults() -> Iterator[str]:
    stages = re.findall(r"set\(stages ([^)]*)\)", (ROOT / "CMakeLists.txt").read_text("utf-8"))
    order = [*stages[0].split(), "bindings"]
    for path in sorted(ROOT.glob("cpp/**/*.[ch]pp")):
        name, text = path.relative_to(ROOT), path.read_text("utf-8")
        folder = name.parent.relative_to("cpp").as_posix()
        if folder not in order:
            yield f"{name}: {folder} is not among the stages"
            continue
        for used in re.findall(r'^#include "([^"]*)"', text, re.M):
            if used.rpartition("/")[0] not in order[: order.index(folder) + 1]:
                yield f"{name}: {used} is in no folder up to {folder}"
        if folder != "bindings" and re.search(r"^#include <(pybind11/|Python\.h)", text, re.M):
            yield f"{name}: only bindings may see Python"


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or 0)
