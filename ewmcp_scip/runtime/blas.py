"""Limits on the threads of BLAS, which spin between calls and so slow down a busy machine."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from ewmcp_scip.runtime.cores import available_cores

THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",  # Apple's Accelerate.
)
_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_SINGLE_THREADED = 1  # In its enum BLAS_THREADING.

# A limit is the whole process's, and blocks in several threads may end in any order.
_lock = threading.Lock()
_limits: list[int] = []
_originals: dict[str, int] = {}


@contextmanager
def limited(threads: int | None) -> Iterator[None]:
    """At most so many threads in the libraries loaded so far, and never more than the user set."""
    most = sys.maxsize if threads is None else int(threads)
    with _lock:
        _limits.append(most)
    try:
        _apply()
        with _accelerate_limited(most):
            yield
    finally:
        with _lock:
            _limits.remove(most)
        _apply()


def start_with(threads: int | None) -> None:
    """For a process of our own, before it imports NumPy: a new pool spins even if never used."""
    if threads is not None and threads >= 1:
        for name in THREAD_COUNTS:
            before = os.environ.get(name, "")
            if not (before.isdecimal() and 0 < int(before) <= threads):
                os.environ[name] = str(threads)


@contextmanager
def _accelerate_limited(threads: int) -> Iterator[None]:
    """threadpoolctl cannot limit it. It uses all cores or one, as each calling thread asks."""
    library = _accelerate() if sys.platform == "darwin" and threads < available_cores() else None
    if library is None:
        yield
        return
    before = library.BLASGetThreading()
    library.BLASSetThreading(_SINGLE_THREADED)
    try:
        yield
    finally:
        library.BLASSetThreading(before)


def _accelerate() -> Any:
    import ctypes  # Not at the top, which `ewmcp --help` runs.

    with suppress(OSError):
        library = ctypes.CDLL(_ACCELERATE)
        if hasattr(library, "BLASSetThreading"):  # From macOS 15 on.
            return library
    return None


def _apply() -> None:
    with _lock:
        for library in _libraries(len(sys.modules)):
            threads = _originals.setdefault(library.filepath, library.num_threads or 1)
            if _limits:
                # The factorisations are SciPy's. A pool of NumPy's own would spin beside that one.
                second = any(part.startswith("numpy") for part in Path(library.filepath).parts[-3:])
                threads = 1 if second else min(threads, *_limits)
            if library.num_threads != threads:
                library.set_num_threads(threads)
        if not _limits:
            _originals.clear()


@lru_cache(maxsize=1)
def _libraries(modules: int) -> list[Any]:
    """Finding them takes milliseconds, so it is done again only after an import."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers
