"""The MkDocs hook that makes the home page, the gallery and the API reference.

They come from the README, `examples/` and the docstrings, so none can fall behind its source.
"""

import ast
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

import conepop

ROOT = Path(__file__).resolve().parents[1]
CHECKER = "python/conepop/_verify/checker.py"

# Classes that users meet only as parts of a result.
RETURNED = [
    "conepop._model.point.Point",
    "conepop._parametric.results.Points",
    "conepop._solve.moments.Moments",
    "conepop._theory.problem.MomentConeProblem",
    "conepop._theory.conditions.Condition",
]


def on_files(files: Files, config: Any) -> Files:
    pages: dict[str, str | bytes] = {"index.md": home(), "api.md": reference()}
    with tempfile.TemporaryDirectory() as folder:
        pages["gallery.md"] = gallery(Path(folder))
        pages |= {picture.name: picture.read_bytes() for picture in Path(folder).glob("*.png")}
    pages |= {f"{name}.txt": read(name) for name in ("LICENSE", "CITATION.cff")}
    pages["checker.txt"] = read(CHECKER)
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, **context: Any) -> str:
    """A link to an example's file leads to its place in the gallery."""
    markdown = markdown.replace(f"](../{CHECKER})", "](checker.txt)")
    return re.sub(r"\]\(\.\./examples/(\w+)\.\w+\)", r"](gallery.md#\1)", markdown)


def read(name: str) -> str:
    return (ROOT / name).read_text("utf-8")


def home() -> str:
    text = read("README.md").replace("](docs/", "](").replace("](examples)", "](gallery.md)")
    return re.sub(r"\]\((LICENSE|CITATION\.cff)\)", r"](\1.txt)", text)


def gallery(folder: Path) -> str:
    """The examples draw their pictures into that folder."""
    parts = ["# Gallery", "These are the files of `examples/`, with what they print."]
    for path in sorted((ROOT / "examples").glob("*.py")):
        source = path.read_text("utf-8")
        tree = ast.parse(source)
        code = "".join(source.splitlines(keepends=True)[tree.body[0].end_lineno :])
        parts += [f"## {path.stem}", ast.get_docstring(tree) or "", fenced("python", code)]
        if "import torch" not in code:  # which is too large to install for the site
            parts.append(fenced("text", output_of(str(path), cwd=folder)))
        parts += [f"![{path.stem}]({found.name})" for found in folder.glob(f"{path.stem}.png")]
    for path in sorted((ROOT / "examples").glob("*.pip")):
        words = ["conepop", "optimize", f"examples/{path.name}"]
        parts += [f"## {path.stem}", fenced("text", path.read_text("utf-8"))]
        parts += [fenced("sh", " ".join(words)), fenced("text", output_of("-m", *words))]
    return "\n\n".join(parts)


def reference() -> str:
    names = [name for name in conepop.__all__ if callable(getattr(conepop, name))]
    sections = {
        "Functions": [f"conepop.{name}" for name in names if name.islower()],
        "Classes": [f"conepop.{n}" for n in names if not n.islower() and not n.endswith("Error")],
        "Parts of results": RETURNED,
        "Errors": [f"conepop.{name}" for name in names if name.endswith("Error")],
        "Modules": ["conepop.problems", "conepop.pyomo", "conepop.torch"],
    }
    parts = ["# API reference"]
    for title, members in sections.items():
        parts.append(f"## {title}")
        parts += [f"::: {member}\n    options: {{heading_level: 3}}" for member in members]
    return "\n\n".join(parts)


def fenced(language: str, text: str) -> str:
    return f"```{language}\n{text.strip()}\n```"


def output_of(*arguments: str, cwd: Path = ROOT) -> str:
    return subprocess.check_output([sys.executable, *arguments], cwd=cwd, encoding="utf-8")
