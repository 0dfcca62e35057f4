"""An executor whose worker processes can die alone and be stopped at once.

In `ProcessPoolExecutor`, one worker that runs out of memory fails every pending task, and a running
task cannot be stopped.
"""

import multiprocessing
import signal
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import connection
from typing import Any

from ewmcp_scip.runtime.blas import THREAD_COUNTS
from ewmcp_scip.runtime.processes import end_spawning, spawning

_ONE_THREAD_EACH = dict.fromkeys(THREAD_COUNTS, "1")  # The workers already fill the cores.
_RAISED = 1  # The exit code after an exception.
_KILLED = -9  # After SIGKILL, as when Linux or macOS runs out of memory.
_SECONDS_TO_EXIT = 2
_CANNOT_START = (
    "its worker process could not start; a script must be a file, and run the study under "
    '`if __name__ == "__main__":`, or pass workers=1'
)


class Workers(ThreadPoolExecutor):
    """Each thread hands its tasks to a process of its own, and replaces it if it dies."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._own = threading.local()
        self._children: list[Any] = []
        self._starting = threading.Lock()
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """Drop whatever is unfinished."""
        super().shutdown(wait=False, cancel_futures=True)
        with self._starting:
            self._closed = True
            for child in self._children:
                child.kill()
                child.join()
        super().shutdown(wait)

    def _call(self, call: Any) -> Any:
        child, pipe = self._own.worker = getattr(self._own, "worker", None) or self._start()
        try:
            pipe.send(call)
            return _receive(child, pipe)
        except (EOFError, OSError):
            self._own.worker = None
            raise ChildProcessError(_death(self._exit_code(child))) from None

    def _start(self) -> tuple[Any, Any]:
        context = multiprocessing.get_context("spawn")  # Forking a process with threads can hang.
        ours, theirs = context.Pipe()
        child = context.Process(target=_serve, args=(theirs,), daemon=True)
        with self._starting, spawning(_ONE_THREAD_EACH), theirs:
            if self._closed:
                raise CancelledError
            child.start()
            self._children.append(child)
        try:
            _receive(child, ours)
        except (EOFError, OSError):
            code = self._exit_code(child)
            raise ChildProcessError(_CANNOT_START if code == _RAISED else _death(code)) from None
        return child, ours

    def _exit_code(self, child: Any) -> int | None:
        with self._starting:
            if not self._closed:
                child.join(_SECONDS_TO_EXIT)
            return child.exitcode


def _receive(child: Any, pipe: Any) -> Any:
    """On Windows the pipe stays open if the child dies before it has taken its end."""
    connection.wait([pipe, child.sentinel])
    if not pipe.poll():
        raise EOFError
    return pipe.recv()


def _death(code: int | None) -> str:
    cause = "perhaps out of memory" if code in (_KILLED, None) else f"with exit code {code}"
    return f"its worker process died, {cause}"


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    end_spawning()
    with suppress(EOFError, OSError, KeyboardInterrupt):
        pipe.send("started")
        while True:
            function, args, kwargs = pipe.recv()
            pipe.send(function(*args, **kwargs))
