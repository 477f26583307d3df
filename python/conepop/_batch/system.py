"""All that a batch does in one way on Windows and in another elsewhere."""

from __future__ import annotations

import contextlib
import math
import os
import socket
import subprocess
import sys
import time
from typing import IO

if sys.platform == "win32":
    import _winapi

    APPEND_FLAGS = os.O_RDWR | os.O_CREAT | os.O_APPEND | os.O_BINARY

    def start_python(
        arguments: list[str], environment: dict[str, str], channel: socket.socket, errors: IO[bytes]
    ) -> subprocess.Popen[bytes]:
        program = sys.executable or ""
        if sys.prefix != sys.base_prefix:  # where python.exe only launches the real interpreter
            environment = environment | {"__PYVENV_LAUNCHER__": program}
            program = getattr(sys, "_base_executable", program)
        process = subprocess.Popen(
            [program, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            env=environment,
            creationflags=subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW,
        )
        assert process.stdin is not None
        with process.stdin:  # a socket is not inherited here, but described to its new owner
            process.stdin.write(channel.share(process.pid))
        return process

    def own_channel(descriptor: int) -> socket.socket:
        channel = socket.fromshare(sys.stdin.buffer.read())
        channel.setblocking(True)
        return channel

    def wait_for_parent(parent: int) -> None:
        with contextlib.suppress(OSError):  # it has ended already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)

else:
    APPEND_FLAGS = os.O_RDWR | os.O_CREAT | os.O_APPEND | os.O_NONBLOCK  # or a pipe would block

    def start_python(
        arguments: list[str], environment: dict[str, str], channel: socket.socket, errors: IO[bytes]
    ) -> subprocess.Popen[bytes]:
        """An interpreter that gets no Ctrl-C, and finds `channel` by `own_channel`."""
        return subprocess.Popen(
            [sys.executable or "", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            env=environment,
            pass_fds=[channel.fileno()],
            start_new_session=True,
        )

    def own_channel(descriptor: int) -> socket.socket:
        return socket.socket(fileno=descriptor)

    def wait_for_parent(parent: int) -> None:
        """Linux's parent-death signal would not do: it comes when the starting *thread* ends."""
        while os.getppid() == parent:
            time.sleep(0.25)


def resident_bytes(pid: int) -> float:
    """NaN if the process has just ended."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, ValueError, IndexError), open(f"/proc/{pid}/statm") as f:
            return int(f.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    else:
        import psutil

        with contextlib.suppress(psutil.Error):
            return float(psutil.Process(pid).memory_info().rss)
    return math.nan
