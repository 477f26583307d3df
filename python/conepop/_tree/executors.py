"""The user's executor or Dask client, behind one interface."""

from __future__ import annotations

import math
import sys
import time
from concurrent.futures import Executor
from typing import Any

from conepop._backends.threads import available_cores
from conepop._errors import OptionError

_RECOUNT_SECONDS = 1.0  # a cluster may grow or shrink
_RESTART_SECONDS = 4.0  # that Dask gets to replace its last worker


class Workers:
    """The executor decides where and when a task runs. It is the user's, and stays open."""

    def __init__(self, executor: Any) -> None:
        distributed = sys.modules.get("distributed")
        self._client = None
        if distributed is not None and isinstance(executor, distributed.Client):
            if executor.asynchronous:
                raise OptionError("executor is an asynchronous Dask client; pass a blocking one")
            self._client, executor = executor, executor.get_executor(pure=False)
        elif not isinstance(executor, Executor):
            raise OptionError(
                "executor must be a concurrent.futures.Executor or a distributed.Client, "
                f"not {type(executor).__name__}"
            )
        elif distributed is not None:  # as for client.get_executor()
            client = getattr(executor, "_client", None)
            self._client = client if isinstance(client, distributed.Client) else None
        self.executor: Executor = executor
        self._size: int = getattr(executor, "_max_workers", None) or available_cores()
        self._next_count = 0.0
        self._had_workers = False
        self._empty_since = math.inf
        self.size()

    def size(self) -> int:
        """How many tasks run at a time."""
        if self._client is not None and (now := time.monotonic()) >= self._next_count:
            self._next_count = now + _RECOUNT_SECONDS
            if self._client.status == "running":
                threads = sum(self._client.nthreads().values())
                self._size = max(1, threads)
                self._had_workers |= threads > 0
                self._empty_since = math.inf if threads else min(self._empty_since, now)
        return self._size

    def all_lost(self) -> bool:
        """Dask keeps tasks waiting for good then. A cluster that is still starting is not lost."""
        return self._had_workers and time.monotonic() - self._empty_since > _RESTART_SECONDS
