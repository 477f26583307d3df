"""The steps of one tree's proof, on their way to a file."""

from __future__ import annotations

import contextlib
import gzip
import io
import mmap
import os
import shutil
from collections.abc import Callable, Iterable
from typing import BinaryIO

from conepop._output import remove

_MOST_PENDING = 1 << 20  # bytes; a small proof that is not used never reaches the disk
_SHORT = 1 << 14  # bytes
_TRAILER = 8  # the bytes of a gzip member after its data


class Draft:
    """Each write is a gzip member of its own, so the file can be cut back to any of them.

    `start` gives the lines before the first step. Its methods raise `OSError`.
    """

    def __init__(self, path: str, start: Callable[[], bytes]) -> None:
        self.path, self._start = path, start
        self._file: BinaryIO | None = None
        self._pending = bytearray()

    def add(self, steps: bytes) -> None:
        self._pending += steps
        if len(self._pending) > _MOST_PENDING:
            self._write_pending()

    def _write_pending(self) -> BinaryIO:
        if self._file is None:
            remove(self.path)
            self._file = open(self.path, "xb")  # noqa: SIM115
            self._pending[:0] = self._start()
        if self._pending:
            self._file.write(_compressed(self._pending))
            self._pending.clear()
        return self._file

    def mark(self, note: bytes) -> None:
        """Write the line uncompressed, so that it can be found again, and wait for the disk."""
        file = self._write_pending()
        file.write(gzip.compress(note, 0, mtime=0))
        file.flush()
        os.fsync(file.fileno())

    def resume(self, note: bytes, older_drafts: Iterable[str], whole: str) -> bool:
        """Go back to the mark, in a draft or in the whole proof. False without one."""
        for source in (self.path, *older_drafts, whole):
            if (at := _find(note, source)) >= 0:
                break
        else:
            return False
        if source == whole:
            remove(self.path)
            with open(whole, "rb") as original, open(self.path, "xb") as copy:
                shutil.copyfileobj(original, copy)
        else:
            os.replace(source, self.path)
        os.truncate(self.path, at + len(note) + _TRAILER)
        self._file = open(self.path, "ab")  # noqa: SIM115
        return True

    def publish(self, path: str, durable: bool) -> None:
        with self._write_pending() as file:
            file.flush()
            if durable:
                os.fsync(file.fileno())
        os.replace(self.path, path)

    def close(self, keep: bool) -> None:
        """Steps that are added later begin a new file."""
        if self._file is not None:
            with contextlib.suppress(OSError):
                self._file.close()
            if not keep:
                remove(self.path)
        self._file = None


def _compressed(text: bytearray) -> bytes:
    """xopen's gzip is three times as fast as the standard library's, but slower to start."""
    if len(text) < _SHORT:
        return gzip.compress(text, 1, mtime=0)
    from xopen import xopen

    member = io.BytesIO()
    with xopen(member, "wb", format="gz", compresslevel=1, threads=0) as file:
        file.write(text)
    return member.getvalue()


def _find(text: bytes, path: str) -> int:
    """The last place of the text in the file, or -1."""
    if not os.path.isfile(path) or os.path.getsize(path) == 0:
        return -1
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return data.rfind(text)
