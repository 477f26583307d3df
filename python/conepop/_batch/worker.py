"""The main loop of a worker process. Chunks and answers are pickled over its standard streams."""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import signal
import sys
import threading
import time

from conepop._batch.chunks import solve_chunk
from conepop._errors import ConepopError

READY = b"conepop worker\n"  # all before it was printed while the interpreter started


def serve(parent: int) -> None:
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # so no solve needs to set a handler
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    with open(os.dup(1), "wb") as answers:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # whatever a solver prints
        message = READY
        while True:
            answers.write(message)
            answers.flush()
            try:
                message = pickle.dumps(solve_chunk(pickle.load(sys.stdin.buffer)), -1)
            except ConepopError as error:
                message = pickle.dumps(error)


def _end_with(parent: int) -> None:
    """Linux's parent-death signal would not do: it comes when the starting *thread* ends."""
    if sys.platform == "win32":  # where an orphan keeps its parent's id
        import psutil

        with contextlib.suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    else:
        while os.getppid() == parent:
            time.sleep(0.25)
    os._exit(1)
