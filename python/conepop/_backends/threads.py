"""How many threads there are, and BLAS's share of them."""

from __future__ import annotations

import os
import threading
from typing import Any

import threadpoolctl

from conepop._core import set_blas_ready

_MOST_THREADS_PER_CORE = 4


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_for(wanted: int | None) -> int:
    cores = available_cores()
    return min(int(wanted or cores), _MOST_THREADS_PER_CORE * cores)


class _Libraries:
    """BLAS has one setting for the whole process. So the lowest limit among the solves now running
    holds, and the user's own setting returns when the last of them ends.

    The setting is changed only once BLAS is about to be used. A small solve never uses it, and
    would spend a fifteenth of its time on the change.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._limits: list[int] = []
        self._controllers: dict[str, Any] = {}
        self._original: dict[str, int] = {}  # of the libraries that are limited now
        self._current: dict[str, int] = {}
        self._users: set[str] = set()

    def add(self, limit: int) -> None:
        with self._lock:
            self._limits.append(limit)
            self._follow_limits()

    def remove(self, limit: int) -> None:
        with self._lock:
            self._limits.remove(limit)
            self._follow_limits()

    def prepare(self, user: str) -> None:
        with self._lock:
            if user not in self._users:  # looking for libraries takes longer than a small solve
                self._users.add(user)
                found = threadpoolctl.ThreadpoolController().select(user_api="blas")
                self._controllers = {each.filepath: each for each in found.lib_controllers}
            if self._limits:
                self._apply()
            set_blas_ready(True)

    def _follow_limits(self) -> None:
        if self._original:
            self._apply()
        if not self._original:
            set_blas_ready(False)

    def _apply(self) -> None:
        limit = min(self._limits, default=None)
        for path, controller in self._controllers.items():
            if path not in self._original:
                self._original[path] = self._current[path] = controller.num_threads
            if (wanted := limit or self._original[path]) != self._current[path]:
                controller.set_num_threads(wanted)
                self._current[path] = wanted
        if limit is None:
            self._original.clear()


_libraries = _Libraries()


def prepare_blas(user: str = "core") -> None:
    """To be called before a solve may use BLAS. The `user` must have loaded its own BLAS by now."""
    _libraries.prepare(user)


class BlasThreads:
    """Limits BLAS while entered, from the first call of `prepare_blas`."""

    def __init__(self, limit: int) -> None:
        self._limit = limit

    def __enter__(self) -> None:
        _libraries.add(self._limit)

    def __exit__(self, *exception: object) -> None:
        _libraries.remove(self._limit)
