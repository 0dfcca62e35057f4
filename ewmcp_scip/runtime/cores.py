"""How many cores this process may use, and a way to keep them busy."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import TypeVar

from ewmcp_scip.runtime import cgroups

T = TypeVar("T")
R = TypeVar("R")

_ITEMS_PER_BATCH = 16  # For each thread. It then waits little for the others at the end of a batch.

_quota = cache(cgroups.cores)  # Reading it takes as long as a small solve.


def available_cores() -> int:
    """The cores in this process's affinity mask, or its control group's quota if that is less."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return math.ceil(min(cores, _quota()))


def in_threads(work: Callable[[T], R], items: Sequence[T], threads: int) -> Iterator[R]:
    """Like `map`. It works in batches, so that no thread runs while the caller has a result."""
    if threads == 1 or len(items) < 2:
        yield from map(work, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    size = _ITEMS_PER_BATCH * threads
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(items), size):
            yield from list(pool.map(work, items[start : start + size]))
