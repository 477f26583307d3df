"""The file that a proof is streamed to. It gets its name only when it is whole."""

from __future__ import annotations

import contextlib
import json
import math
import os
import time
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from conepop._core.solving import Outcome
from conepop._model.problem import Problem
from conepop._output import Output, remove
from conepop._verify.checker import VERSION
from conepop._verify.draft import Draft
from conepop._verify.statement import exact, statement_of

_LOSS = 9e-7  # by which the claim is weaker than the bound, relative to max(1, |bound|)
_LIMITS = ("time_limit", "node_limit", "interrupted")
_MARKS = ("", "lp ")  # by tree, before the hash of a checkpoint
_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False)


def line_of(value: object) -> bytes:
    return _ENCODER.encode(value).encode() + b"\n"


class ProofFile:
    """Each tree of a search has a draft, and that of the tree with the best bound becomes the file.

    A failed write raises nothing. It sets `failure`, and no later steps are written.
    """

    def __init__(self, path: str | os.PathLike[str], problem: Problem) -> None:
        self.output, self._problem = Output(path, "proof"), problem
        self._draft_of_first_release = os.path.abspath(self.output.name) + ".part"
        self._drafts = [
            Draft(p, self._start) for p in (self.output.draft, self.output.second_draft)
        ]
        self.resumable = False  # whether a checkpoint needs the drafts
        self.failure: str | None = None
        self.seconds = 0.0  # spent on it

    def __enter__(self) -> Self:
        self.output.__enter__()
        return self

    def __exit__(self, *exception: object) -> None:
        for draft in self._drafts:
            draft.close(keep=self.resumable)
        self.output.__exit__()

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        started = time.perf_counter()
        try:
            yield
        except OSError as error:
            self.failure = error.strerror or str(error)
        self.seconds += time.perf_counter() - started

    def _start(self) -> bytes:
        header = {"format": "conepop proof", "version": VERSION}
        return line_of(header) + line_of(statement_of(self._problem))

    def add(self, steps: Sequence[bytes]) -> None:
        """`steps` are by tree."""
        if self.failure is None:
            with self._writing():
                for draft, text in zip(self._drafts, steps, strict=False):
                    draft.add(text)

    def mark(self, checkpoint: bytes) -> None:
        """Note that the steps so far lead to the checkpoint of that hash."""
        if self.failure is None:
            with self._writing():
                for draft, prefix in zip(self._drafts, _MARKS, strict=True):
                    draft.mark(line_of(["note", prefix + checkpoint.hex()]))

    def resume(self, checkpoint: bytes) -> list[bool]:
        """Go back to the checkpoint's marks. Says for each tree whether its mark was found."""
        found, older = [], [self._draft_of_first_release]
        with self._writing():
            for draft, prefix in zip(self._drafts, _MARKS, strict=True):
                note = line_of(["note", prefix + checkpoint.hex()])
                found.append(draft.resume(note, older, self.output.path))
        self.resumable = True
        return found if self.failure is None else [True] * len(self._drafts)

    def keep_only(self, trees: Sequence[bool]) -> None:
        """The other trees begin their proofs again."""
        for draft, kept in zip(self._drafts, trees, strict=True):
            if kept:
                draft.add(line_of(["version", VERSION]))  # an earlier release may have begun it
            else:
                draft.close(keep=False)

    def finish(self, outcome: Outcome) -> str:
        """Returns what to tell the user."""
        if not outcome.certified or outcome.proof_tree < 0:
            cause = (
                "the rules of a proof file cannot follow a step of the certificate"
                if outcome.certified
                else "the bound is not certified"
            )
            return f"No proof was written to {self.output.name}, as {cause}."
        draft = self._drafts[outcome.proof_tree]
        if self.failure is None:
            with self._writing():
                draft.add(self._last_lines(outcome))
                draft.publish(self.output.path, durable=self.resumable)
                self.resumable &= outcome.status in _LIMITS
                for other in self._drafts:  # a later call goes on with the other tree too
                    other.close(keep=True)
                    if not self.resumable:
                        remove(other.path)
                return ""
        return f"No proof was written to {self.output.name}, as writing failed: {self.failure}."

    def _last_lines(self, outcome: Outcome) -> bytes:
        point = b""
        if outcome.point is not None:
            x = np.frombuffer(outcome.point[0])[: self._problem.num_variables]
            point = line_of(["point", [exact(value) for value in x.tolist()]])
        bound = -outcome.bound if self._problem.sense == "max" else outcome.bound
        claim = str(bound) if math.isinf(bound) else exact(bound - _LOSS * max(1, abs(bound)))
        return point + line_of(["end", claim])
