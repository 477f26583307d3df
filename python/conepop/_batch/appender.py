"""A results file that is open for appending: mended, and never left with half a line."""

from __future__ import annotations

import contextlib
import logging
import os
import stat
import time
from collections.abc import Callable

from conepop._batch.records import FileRecord, scan
from conepop._errors import FormatError

logger = logging.getLogger("conepop")

_SYNC_SECONDS = 1.0
_FLAGS = os.O_RDWR | os.O_CREAT | os.O_APPEND | getattr(os, "O_BINARY", 0)


class Appender:
    def __init__(self, path: str, on_record: Callable[[FileRecord], None]) -> None:
        """`on_record` is given each record that the file holds already."""
        self._path = path
        self._size = 0
        self._synced = time.monotonic()
        self._descriptor = os.open(path, _FLAGS, 0o666)
        try:
            if not stat.S_ISREG(os.fstat(self._descriptor).st_mode):
                raise FormatError(f"{path}: results need a regular file, to resume from")
            self._load(on_record)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        descriptor, self._descriptor = self._descriptor, -1
        if descriptor >= 0:
            os.close(descriptor)

    def is_untouched(self) -> bool:
        """Whether its name still leads to it, and it ends where the last line did."""
        try:
            named = os.stat(self._path)
        except FileNotFoundError:
            return False
        return os.path.samestat(named, os.fstat(self._descriptor)) and named.st_size == self._size

    def append(self, line: bytes) -> None:
        rest = memoryview(line)
        try:
            while rest:
                rest = rest[os.write(self._descriptor, rest) :]
        except OSError:
            with contextlib.suppress(OSError):  # or the next run mends it
                os.ftruncate(self._descriptor, self._size)
            raise
        self._size += len(line)
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        os.fsync(self._descriptor)
        self._synced = time.monotonic()

    def _load(self, on_record: Callable[[FileRecord], None]) -> None:
        with open(self._descriptor, "rb", closefd=False) as file:
            for record, end in scan(file, self._path):
                self._size = end
                if record is not None:
                    on_record(record)
        if os.fstat(self._descriptor).st_size > self._size:
            logger.warning("%s: removed an unfinished last line", self._path)
            os.ftruncate(self._descriptor, self._size)
        os.lseek(self._descriptor, max(self._size - 1, 0), os.SEEK_SET)
        if os.read(self._descriptor, 1) not in (b"", b"\n"):
            self.append(b"\n")
