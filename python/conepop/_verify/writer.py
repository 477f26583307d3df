"""The file that a proof is streamed to. It gets its name only when it is whole."""

from __future__ import annotations

import contextlib
import gzip
import json
import math
import mmap
import os
import shutil
import time
from collections.abc import Iterator
from typing import BinaryIO, Self

import numpy as np

from conepop._core.solving import Outcome
from conepop._model.problem import Problem
from conepop._output import Output, remove
from conepop._verify.checker import VERSION
from conepop._verify.statement import exact, statement_of

_LOSS = 9e-7  # by which the claim is weaker than the bound, relative to max(1, |bound|)
_TRAILER = 8  # the bytes of a gzip member after its data


def _line(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


class ProofFile:
    """Each addition is a gzip member of its own, so the file can be cut back to any of them.

    A failed write raises nothing. It sets `failure`, and no later steps are written.
    """

    def __init__(self, path: str | os.PathLike[str], problem: Problem) -> None:
        self.output, self._problem = Output(path, "proof"), problem
        self._draft_of_first_release = os.path.abspath(self.output.name) + ".part"
        self._file: BinaryIO | None = None
        self.resumable = False  # whether a checkpoint needs the draft
        self.failure: str | None = None
        self.seconds = 0.0  # spent on it

    def __enter__(self) -> Self:
        self.output.__enter__()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):
                self._file.close()
            if not self.resumable:
                remove(self.output.draft)
        self.output.__exit__()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        except OSError as error:
            self.failure = error.strerror or str(error)
        self.seconds += time.perf_counter() - started

    def _start_draft(self) -> BinaryIO:
        remove(self.output.draft)
        self._file = open(self.output.draft, "xb")  # noqa: SIM115
        return self._file

    def begin(self) -> None:
        header = {"format": "conepop proof", "version": VERSION}
        with self._writing():
            start = _line(header) + _line(statement_of(self._problem))
            self._start_draft().write(gzip.compress(start, 1, mtime=0))

    def add(self, steps: bytes, level: int = 1, durable: bool = False) -> None:
        if not steps or self.failure is not None:
            return
        assert self._file is not None
        with self._writing():
            self._file.write(gzip.compress(steps, level, mtime=0))
            if durable:
                self._file.flush()
                os.fsync(self._file.fileno())

    def mark(self, checkpoint: bytes) -> None:
        """Note, without compression, that the steps so far lead to the checkpoint of that hash."""
        self.add(_line(["note", checkpoint.hex()]), level=0, durable=True)

    def resume(self, checkpoint: bytes) -> bool:
        """Go back to the checkpoint's mark, in a draft or the whole proof. False without one."""
        note, draft = _line(["note", checkpoint.hex()]), self.output.draft
        with self._writing():
            for source in (draft, self._draft_of_first_release, self.output.path):
                if (at := _find(note, source)) >= 0:
                    break
            else:
                return False
            if source == self.output.path:
                with open(source, "rb") as whole, self._start_draft() as copy:
                    shutil.copyfileobj(whole, copy)
            else:
                os.replace(source, draft)
            self.resumable = True
            os.truncate(draft, at + len(note) + _TRAILER)
            self._file = open(draft, "ab")  # noqa: SIM115
        self.add(_line(["version", VERSION]))  # an earlier release may have begun it
        return True

    def finish(self, outcome: Outcome, steps: bytes | None) -> str:
        """`steps` are the last ones, or None if they fall short. Returns what to tell the user."""
        if not outcome.certified or steps is None:
            cause = (
                "the rules of a proof file cannot follow a step of the certificate"
                if outcome.certified
                else "the bound is not certified"
            )
            return f"No proof was written to {self.output.name}, as {cause}."
        if outcome.point is not None:
            x = np.frombuffer(outcome.point[0])[: self._problem.num_variables]
            steps += _line(["point", [exact(value) for value in x]])
        bound = -outcome.bound if self._problem.sense == "max" else outcome.bound
        claim = "inf" if bound == math.inf else exact(bound - _LOSS * max(1, abs(bound)))
        self.add(steps + _line(["end", claim]), durable=self.resumable)
        if self.failure is None and self._file is not None:
            with self._writing():
                self._file.close()
                os.replace(self.output.draft, self.output.path)
                self._file = None
                return ""
        return f"No proof was written to {self.output.name}, as writing failed: {self.failure}."


def _find(text: bytes, path: str) -> int:
    """The last place of the text in the file, or -1."""
    if not os.path.isfile(path) or os.path.getsize(path) == 0:
        return -1
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return data.rfind(text)
