"""The results file of a running batch, which keeps the batch's records whatever happens to it."""

from __future__ import annotations

import contextlib
import logging
import os
import tempfile
import time
from collections.abc import Iterator

from conepop._batch.appender import Appender
from conepop._batch.records import CurrentRecords, FileRecord, as_unicode, encode, key_of
from conepop._errors import FormatError
from conepop._output import Output

logger = logging.getLogger("conepop")

_SPOOL_BYTES = 50_000_000  # of copied lines, beyond which they go to a temporary file
_SETTLING_SECONDS = 0.1  # an editor saves in several steps, which should be over by then
_MOST_SETTLING_ROUNDS = 20
_SUMMARY = (
    *("file", "path", "results_folder", "moved_from"),
    *("sha256", "options", "status", "conepop_version"),
)


class Journal:
    """`earlier` has a summary of each record that was current when the file was opened.

    The records of this batch's inputs are also copied aside. If the file is replaced, cut or
    removed meanwhile, the one that then has its name gets those that it lacks.
    """

    def __init__(self, path: str) -> None:
        self.path = path
        self.folder = as_unicode(os.path.dirname(os.path.realpath(path)))
        self._kept = CurrentRecords()
        self.unwritten: FileRecord | None = None  # the record whose writing failed

    def __enter__(self) -> Journal:
        with contextlib.ExitStack() as stack, self._naming():
            stack.enter_context(Output(self.path, "--out", in_place=True))
            self._copies = stack.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_BYTES))
            self.earlier = CurrentRecords()
            try:
                self._file = Appender(
                    self.path, lambda record: self.earlier.add(self._copy(record))
                )
            except FormatError as error:
                raise FormatError(f"{error}; nothing was written, choose another --out") from None
            self._opened = stack.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        try:
            if kind is None or kind is KeyboardInterrupt:
                with self._naming():
                    self._follow_the_name()
                    self._file.sync()
        finally:
            self._file.close()
            self._opened.close()

    def keep(self, earlier: FileRecord) -> None:
        """Count one of `earlier` as a result of this batch."""
        self._kept.add(earlier)

    def append(self, record: FileRecord) -> None:
        advice = "; the finished results are kept, and the same command goes on from them"
        self.unwritten = record
        with self._naming(advice):
            self._kept.add(self._copy(record))
            if not self._follow_the_name():
                self._file.append(encode(record))
        self.unwritten = None

    def _copy(self, record: FileRecord) -> FileRecord:
        offset = self._copies.seek(0, os.SEEK_END)
        self._copies.write(encode(record))
        return {key: record.get(key) for key in _SUMMARY} | {"offset": offset}

    def _line(self, summary: FileRecord) -> bytes:
        self._copies.seek(summary["offset"])
        return self._copies.readline()

    def _follow_the_name(self) -> bool:
        """Whether the file had changed, in which case it has all kept records afterwards."""
        if self._file.is_untouched():
            return False
        _wait_until_settled(self.path)
        self._file.close()
        present = CurrentRecords()
        try:
            self._file = Appender(self.path, lambda record: present.add(record | {"x": None}))
        except (FormatError, OSError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise FormatError(
                f"{self.path} changed during the run, and cannot be used ({cause}); "
                f"the results so far are in {self._rescue()}"
            ) from None
        held = {key_of(record): record for record in present}
        lost = [
            summary
            for summary in self._kept
            if any(held.get(key_of(summary), {}).get(key) != summary[key] for key in _SUMMARY)
        ]
        for summary in lost:
            self._file.append(self._line(summary))
        logger.warning("%s changed during the run; wrote %d records to it", self.path, len(lost))
        return True

    def _rescue(self) -> str:
        folder = self.folder if os.access(self.folder, os.W_OK) else None
        descriptor, path = tempfile.mkstemp(".jsonl", f"{os.path.basename(self.path)}.", folder)
        with open(descriptor, "wb") as file:
            file.writelines(map(self._line, self._kept))
        return path

    @contextlib.contextmanager
    def _naming(self, advice: str = "") -> Iterator[None]:
        try:
            yield
        except OSError as error:
            reason = error.strerror or error
            raise FormatError(f"{self.path}: cannot be written: {reason}{advice}") from error


def _wait_until_settled(path: str) -> None:
    before: object = ()
    for _ in range(_MOST_SETTLING_ROUNDS):
        state = None
        with contextlib.suppress(OSError):
            status = os.stat(path)
            state = (status.st_ino, status.st_size, status.st_mtime_ns)
        if state == before:
            return
        before = state
        time.sleep(_SETTLING_SECONDS)
