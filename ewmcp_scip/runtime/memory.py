"""Refuse a model that would not fit in memory, before it is built."""

import os
from contextlib import suppress

from ewmcp_scip.errors import InputError
from ewmcp_scip.runtime import cgroups

_OVERRIDE = "EWMCP_MEMORY_GB"
_NOT_WORTH_ASKING = 5e7
_BYTES_PER_ROW = 3000
_BYTES_PER_PAIR = 50  # Both its entries in the sparse rows, and in the matrix that fills them.


class TooLarge(InputError):
    """A model needs more memory than there is."""


def require_memory(needed: float, model: str, instead: str) -> None:
    if needed < _NOT_WORTH_ASKING and _OVERRIDE not in os.environ:
        return
    available = _available_bytes()
    if needed > available:
        raise TooLarge(
            f"{model} needs about {_gigabytes(needed)} of memory and {_gigabytes(available)} is "
            f"available; use {instead}, or set {_OVERRIDE}"
        )


def require_memory_for_edge_variables(n: int, m: int) -> None:
    """For F1 or its like on a graph of n vertices and m edges."""
    rows = 2 * m + n * (n - 1) // 2
    model = f"a model of {rows:,} rows and {n + m:,} columns"
    require_memory(_BYTES_PER_ROW * rows, model, "the compact formulation")


def require_memory_for_complete_graph(n: int) -> None:
    graph = f"a complete graph of {n:,} vertices"
    require_memory(_BYTES_PER_PAIR * (n * (n - 1) // 2), graph, "fewer vertices")


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.0f} GB" if size >= 1e11 else f"{size / 1e9:.3g} GB"


def _available_bytes() -> float:
    if _OVERRIDE in os.environ:
        with suppress(ValueError):
            if (given := float(os.environ[_OVERRIDE])) > 0:
                return given * 1e9
        raise InputError(f"{_OVERRIDE} must be a positive number, not {os.environ[_OVERRIDE]!r}")
    import psutil

    limits = [psutil.virtual_memory().available, cgroups.free_memory()]
    if hasattr(psutil, "RLIMIT_AS"):  # As `ulimit -v` sets it.
        addresses, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
        limits += [] if addresses == psutil.RLIM_INFINITY else [addresses]
    return min(limits)
