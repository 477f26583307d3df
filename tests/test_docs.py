import dataclasses
import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import conepop

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


# These install, test, build or measure. CI runs the first three, and the last have their own tests.
RUN_ELSEWHERE = ("python3 -m venv", "pip install", "mkdocs build", ".ci/", "python benchmarks/")
PRELUDE = """
import os, sys
os.environ["MPLBACKEND"] = "agg"

def _command(words):
    from conepop._cli import main
    sys.argv = words
    try:
        main()
    except SystemExit as ending:
        assert not ending.code, words
"""


def script_of(page):
    """The page's blocks in order, as Python. Blocks of text show output or formulas."""
    steps = []
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if language == "python":
            steps.append(code)
        elif language == "json":
            steps.append(f"with open('shown.json', 'w') as _file: _file.write({code!r})")
            steps.append("_command(['conepop', 'solve', 'shown.json'])")
        elif language == "sh":
            lines = [line for line in code.splitlines() if not line.startswith(RUN_ELSEWHERE)]
            assert all(line.startswith("conepop ") for line in lines), (page, lines)
            steps += [f"_command({shlex.split(line, comments=True)})" for line in lines]
        else:
            assert language in ("text", "cpp", ""), (page, language)
    return "\n".join(steps)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    if code := script_of(page):
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
        script = tmp_path / "example.py"
        script.write_text(PRELUDE + code, "utf-8")
        run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stderr


def test_every_public_name_has_a_docstring():
    public = [getattr(m, name) for m in (conepop, conepop.problems) for name in m.__all__]
    missing = []
    for value in public:
        text = value.__doc__ or ""
        if not text or text.startswith(f"{getattr(value, '__name__', '')}("):  # a dataclass's own
            missing.append(value)
        if not inspect.isclass(value):
            continue
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        listed = {field.name for field in fields} | set(getattr(value, "__members__", ()))
        own = {n for c in value.__mro__ if c.__module__.startswith("conepop") for n in vars(c)}
        for name in sorted(n for n in own | listed if not n.startswith("_")):
            if not (f" {name}: " in text if name in listed else getattr(value, name).__doc__):
                missing.append(f"{value.__name__}.{name}")
    assert missing == []


def test_the_output_feedback_example_finds_the_least_gain():
    # s^2 + (1 - k/2) s - (2 + k) has its roots left of -1/4 only for k <= -5/2.
    found = runpy.run_path(str(ROOT / "examples" / "output_feedback.py"))
    assert found["result"].optimal
    assert 2.5 - 1e-4 <= found["result"].bound <= 2.5
    assert found["gain"].item() == pytest.approx(-2.5, abs=1e-4)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
