"""From the paths that a user names to the files of a batch."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import PurePosixPath

from conepop._errors import FormatError
from conepop._formats import has_problem_extension


def find_inputs(paths: Iterable[str], any_name: bool, out: str) -> tuple[list[str], list[str]]:
    """The files to solve, each once, and what was passed over in folders.

    A file that is named directly is always taken. In a folder it must not be hidden, and needs a
    problem's extension unless `any_name` is set.
    """
    taken: dict[str, str] = {}
    skipped: dict[str, str] = {}
    results = os.path.realpath(out)
    for path in paths:
        if not os.path.exists(path):
            raise FormatError(f"{path}: there is no such file or folder")
        found = _walk(path, any_name, set()) if os.path.isdir(path) else [(path, True)]
        for name, wanted in found:
            if os.path.realpath(name) != results:
                (taken if wanted else skipped).setdefault(identity(name), str(PurePosixPath(name)))
    return list(taken.values()), [name for key, name in skipped.items() if key not in taken]


def identity(path: str) -> str:
    """The same for all spellings of a path. A link to a file is an input of its own."""
    folder, name = os.path.split(path)
    return os.path.join(os.path.realpath(folder), name)


def path_parts(path: str) -> tuple[str, ...]:
    """The names in a path, whichever system wrote it, for comparing the ends of two."""
    return tuple(part for part in path.replace("\\", "/").split("/") if part not in ("", ".", ".."))


def _walk(folder: str, any_name: bool, seen: set[str]) -> Iterator[tuple[str, bool]]:
    if (real := os.path.realpath(folder)) in seen:  # links may form a loop
        return
    seen.add(real)
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise FormatError(f"{folder}: cannot be listed: {error.strerror or error}") from error
    for name in names:
        path = os.path.join(folder, name)
        if name.startswith("."):
            yield path, False
        elif os.path.isdir(path):
            yield from _walk(path, any_name, seen)
        else:
            # Opening a pipe would block. A broken link is taken, and gets a record of its fault.
            ordinary = os.path.isfile(path) or not os.path.exists(path)
            yield (
                path,
                ordinary and (any_name or has_problem_extension(name)) and not _lists_names(path),
            )


def _lists_names(path: str) -> bool:
    """DIMACS graphs share their extension with the names that accompany an .nl file."""
    stem, extension = os.path.splitext(path)
    return extension in (".col", ".row") and any(
        os.path.exists(f"{stem}.nl{packed}") for packed in ("", ".gz", ".bz2", ".xz", ".zst")
    )
