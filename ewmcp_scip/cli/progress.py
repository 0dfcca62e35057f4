"""The live line that a solve shows on a terminal."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ewmcp_scip.jobs.result import Result


@contextmanager
def progress_line() -> Iterator["Callable[[Result], None] | None"]:
    """A callback that redraws the line on standard error, or None if that is no terminal."""
    from ewmcp_scip.jobs.result import gap_text, number_text
    from ewmcp_scip.jobs.sense import MINIMIZE

    before: Result | None = None

    def show(now: "Result") -> None:
        nonlocal before
        line = f"{now.seconds:.1f} s  best {number_text(now.weight)}  "
        line += "lower " if now.sense == MINIMIZE else ""
        line += f"bound {number_text(now.bound)}  gap {gap_text(now.gap)}"
        if before:
            line += f"  {(now.nodes - before.nodes) / (now.seconds - before.seconds):,.0f} nodes/s"
        before = now
        _redraw(line)

    try:
        yield show if sys.stderr.isatty() else None
    finally:
        if before:
            _redraw("")


def _redraw(line: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    print(f"\r{line[:width]:<{width}}\r", end="", file=sys.stderr, flush=True)
