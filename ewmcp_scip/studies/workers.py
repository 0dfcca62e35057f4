"""An executor whose worker processes can die alone and be stopped at once.

In `ProcessPoolExecutor`, one worker that runs out of memory fails every pending task, and a running
task cannot be stopped.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from ewmcp_scip.runtime.blas import THREAD_COUNTS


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
        pipe = self._own.pipe = getattr(self._own, "pipe", None) or self._start()
        try:
            pipe.send(call)
            return pipe.recv()
        except (EOFError, OSError):
            self._own.pipe = None
            raise ChildProcessError("its worker process died, perhaps out of memory") from None

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")  # Forking a process with threads can hang.
        ours, theirs = context.Pipe()
        with self._starting, _one_thread_each(), theirs:
            if not self._closed:
                child = context.Process(target=_serve, args=(theirs,), daemon=True)
                child.start()
                self._children.append(child)
        return ours


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """The workers already fill the cores. BLAS reads these once, as a process starts."""
    unset = [name for name in THREAD_COUNTS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            function, args, kwargs = pipe.recv()
            pipe.send(function(*args, **kwargs))
