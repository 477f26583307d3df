"""The file that a search resumes from. Every release reads those of the releases before it."""

from __future__ import annotations

import hashlib
import operator
import struct
import time

from conepop._core.tree import Search, identity_of
from conepop._errors import FormatError, OptionError
from conepop._model.problem import Problem
from conepop._output import Output
from conepop._verify.writer import ProofFile

FORMAT_VERSION = 2

_MAGIC = b"conepop checkpoint\n"
_HEADER = struct.Struct("<I32s")  # the version, and the SHA-256 of the rest of the file
_FINGERPRINT_BYTES = 32  # the rest is the SHA-256 of the problem, and then the trees
_LEAST_INTERVAL = 1.0  # seconds from one writing to the next
_INTERVAL_FACTOR = 30  # times the last one's duration, if that is longer


class Checkpoint:
    """A failed write raises nothing. It leaves the older file, and sets `failure` for the user."""

    def __init__(
        self, output: Output, problem: Problem, search: Search, proof: ProofFile | None
    ) -> None:
        self._output, self._search = output, search
        self._fingerprint = hashlib.sha256(identity_of(problem._model)).digest()
        self._proof, self._due = proof, 0.0
        self.failure = ""

    def resume(self) -> None:
        """Without a file, write the first one."""
        try:
            with open(self._output.path, "rb") as file:
                if file.read(len(_MAGIC)) != _MAGIC:
                    raise self._refusal("it is no checkpoint of conepop")
                data = file.read()
        except FileNotFoundError:
            return self.write()
        except OSError as error:
            raise FormatError(f"{self._output.name}: cannot be read: {error.strerror}") from error
        trees, proof = self._checked(data), self._proof
        version, checksum = _HEADER.unpack_from(data)
        proven = [True, True] if proof is None else proof.resume(checksum)
        try:
            useful = self._search.resume(trees, version, proven)
        except OptionError as error:
            raise self._refusal(str(error)) from None
        if proof is None:
            return None
        if any(useful) and not any(map(operator.and_, useful, proven)):
            raise self._refusal(f"{proof.output.name} does not hold the proof of the search so far")
        return proof.keep_only(useful)

    def _checked(self, data: bytes) -> bytes:
        if len(data) < _HEADER.size:
            raise self._refusal("it is damaged, and ends within its header")
        version, checksum = _HEADER.unpack_from(data)
        if not 1 <= version <= FORMAT_VERSION:
            raise self._refusal(
                f"it has format version {version}, so it is damaged or from a later conepop"
            )
        rest = data[_HEADER.size :]
        if hashlib.sha256(rest).digest() != checksum:
            raise self._refusal("it is damaged, as its checksum does not match")
        if rest[:_FINGERPRINT_BYTES] != self._fingerprint:
            raise self._refusal("it is the checkpoint of another problem")
        return rest[_FINGERPRINT_BYTES:]

    def _refusal(self, reason: str) -> FormatError:
        return FormatError(
            f"{self._output.name}: cannot resume: {reason}; name another file to start anew"
        )

    def write_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.write()

    def write(self) -> None:
        started = time.monotonic()
        tree, steps = self._search.checkpoint()
        rest = self._fingerprint + tree
        checksum = hashlib.sha256(rest).digest()
        proof = self._proof
        if proof is not None:
            proof.add(steps)
            proof.mark(checksum)
        try:
            if proof is not None and proof.failure is not None:  # the older pair can still resume
                raise FormatError(f"{self._output.name} would be ahead of the proof")
            with self._output.replacing() as file:
                file.write(_MAGIC + _HEADER.pack(FORMAT_VERSION, checksum))
                file.write(rest)
        except FormatError as error:
            self.failure = f"The checkpoint was not saved ({error})."
        else:
            self.failure = ""
            if proof is not None:
                proof.resumable = True
        now = time.monotonic()
        self._due = now + max(_LEAST_INTERVAL, _INTERVAL_FACTOR * (now - started))
