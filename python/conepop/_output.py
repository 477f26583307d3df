"""The files that conepop writes: one run to a path, and a file gets its name only when whole."""

from __future__ import annotations

import contextlib
import errno
import hashlib
import logging
import os
import shutil
import sys
from collections.abc import Iterator
from typing import BinaryIO, Self

from conepop._errors import FormatError, OptionError

logger = logging.getLogger("conepop")

# No output may have these endings.
_DRAFT, _SECOND_DRAFT, _LOCK = ".conepop-part", ".conepop-more", ".conepop-lock"
_LONGEST_NAME = 240  # bytes; with an ending, it must fit in the usual 255
_NO_LOCKS = (errno.ENOSPC, errno.EDQUOT, errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP)

_held: set[int] = set()  # the descriptors of this process's locks


def _drop_inherited_locks() -> None:
    """A forked worker that outlives a killed run must not keep its paths locked."""
    while _held:
        os.close(_held.pop())


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_drop_inherited_locks)


class Output:
    """A path to write to, resolved once. While it is entered, other runs are refused that path.

    The lock is on an empty file beside it, because the output itself gets replaced. The system
    drops the lock when the process ends. The next run removes what a killed one left behind.
    """

    def __init__(self, path: str | os.PathLike[str], role: str, in_place: bool = False) -> None:
        """A file that is written `in_place` needs no right to write in its folder."""
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise OptionError(f"{role} must be the path of a file, not {path!r}")
        self.name = os.fsdecode(path)  # for messages
        if "\0" in self.name:
            raise FormatError(f"{self.name!r}: a path cannot hold a zero byte")
        if os.path.exists(self.name) and not os.path.isfile(self.name):
            raise FormatError(f"{self.name}: cannot be written: {role} must be a regular file")
        self.path = os.path.realpath(self.name)
        folder, stem = os.path.split(self.path)
        if stem.lower().endswith((_DRAFT, _SECOND_DRAFT, _LOCK)):
            raise OptionError(f"{self.name}: that ending is for temporary files; name another file")
        if len(os.fsencode(stem)) > _LONGEST_NAME:
            stem = hashlib.sha256(os.fsencode(stem)).hexdigest()
        self.draft = os.path.join(folder, stem + _DRAFT)
        self.second_draft = os.path.join(folder, stem + _SECOND_DRAFT)
        self._lock_path = os.path.join(folder, f".{stem}{_LOCK}")
        self._lock, self._in_place = -1, in_place

    def __enter__(self) -> Self:
        try:
            while not self._try_lock():
                pass
        except OSError as error:
            if not (error.errno in _NO_LOCKS or (self._in_place and os.path.exists(self.path))):
                raise self.failure(error) from error
            logger.warning("%s cannot be locked against other runs: %s", self.name, error.strerror)
        return self

    def _try_lock(self) -> bool:
        """False if the run before this one removed the lock's file meanwhile."""
        from filelock import lock_descriptor

        with contextlib.ExitStack() as stack:
            descriptor = os.open(self._lock_path, os.O_RDWR | os.O_CREAT, 0o666)
            stack.callback(os.close, descriptor)
            try:
                if not lock_descriptor(descriptor, blocking=False):
                    raise FormatError(
                        f"{self.name}: another run is writing to it; wait, or name another file"
                    )
            except OSError:
                remove(self._lock_path)
                raise
            if os.fstat(descriptor).st_nlink == 0:
                return False
            stack.pop_all()
        self._lock = descriptor
        _held.add(descriptor)
        return True

    def __exit__(self, *exception: object) -> None:
        descriptor, self._lock = self._lock, -1
        if descriptor in _held:
            _held.remove(descriptor)
            remove(self._lock_path)
            os.close(descriptor)
            if sys.platform == "win32":  # which removes no file that anybody has open
                remove(self._lock_path)

    def failure(self, error: OSError) -> FormatError:
        return _failure(self.name, error)

    @contextlib.contextmanager
    def replacing(self) -> Iterator[BinaryIO]:
        """A file that takes the place of the path only if the block ends without an error."""
        try:
            if exists := os.path.exists(self.path):
                os.close(os.open(self.path, os.O_WRONLY))  # renaming ignores that it is read-only
            remove(self.draft)
            with open(self.draft, "xb") as file:
                if exists:
                    shutil.copymode(self.path, self.draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(self.draft, self.path)
        except OSError as error:
            raise self.failure(error) from error
        finally:
            remove(self.draft)


def _failure(name: str, error: OSError) -> FormatError:
    return FormatError(f"{name}: cannot be written: {error.strerror or error}")


def remove(path: str) -> None:
    with contextlib.suppress(OSError):
        os.remove(path)


@contextlib.contextmanager
def atomic_writer(path: str) -> Iterator[BinaryIO]:
    """For a file that is written in one go. It may also be a pipe or a device."""
    if not os.path.exists(path) or os.path.isfile(path):
        with Output(path, "the output") as output, output.replacing() as file:
            yield file
        return
    try:
        with open(path, "wb") as file:
            yield file
    except OSError as error:
        raise _failure(path, error) from error
