"""The solvers' dual bounds over time, against the bounds that need no solver."""

import math
from typing import Any

from ewmcp_scip.jobs.comparison import Comparison
from ewmcp_scip.jobs.sense import MINIMIZE
from ewmcp_scip.plots import style

__all__ = ["plot_dual_bounds"]

_DASHES = {
    "ub1": (8, 3),
    "ub2": (3, 2),
    "ub3": (4, 2, 1, 2),
    "hybrid": (1, 2),
    "convex": (1, 0),
    "split": (8, 2, 1, 2, 1, 2),
}
_EARLIEST = 1e-3


def plot_dual_bounds(comparison: Comparison, ax: Any = None, title: str = "") -> Any:
    """Draw a step line for each solver, with a marker where it ended.

    Args:
        comparison: What `compare` returned.
        ax: Matplotlib axes to draw on; by default those of a new figure.
        title: Shown above the plot.

    Returns:
        The axes.

    Raises:
        InputError: Matplotlib is missing.

    Examples:
        >>> import ewmcp_scip as ew
        >>> from ewmcp_scip.plots.dual_bounds import plot_dual_bounds
        >>> plot_dual_bounds(ew.compare([("a", "b", 3)])).get_xlabel()
        'seconds'
    """
    ax = style.axes(style.figure(8.5, 4.5).subplots() if ax is None else ax)
    runs = [row for row in comparison.rows if row.trace]
    values = {row.name: row.value for row in comparison.rows if row.value is not None}
    for series, row in enumerate(runs):
        seconds, bounds = zip(*((max(s, _EARLIEST), bound) for s, bound in row.trace), strict=True)
        look = style.look(series).line
        ax.step(seconds, bounds, where="post", label=row.name, markevery=[-1], zorder=3, **look)
    levels = [name for name in _DASHES if math.isfinite(values.get(name, math.inf))]
    for name in sorted(levels, key=lambda name: (-values[name], name)):
        ax.axhline(values[name], color="0.4", linewidth=1, dashes=_DASHES[name], label=name)
    if "clique" in values:
        ax.axhline(float(values["clique"]), color="0.75", linewidth=3, label="best clique")
    drawn = [value for line in ax.lines for value in line.get_ydata()]
    if drawn and 0 < 10 * min(drawn) < max(drawn):
        ax.set_yscale("log")
        _plain_ticks(ax.yaxis)
    if runs:
        ax.set_xscale("log")
        _plain_ticks(ax.xaxis)
    if drawn:
        ax.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), frameon=False, handlelength=3.5)
    side = "lower" if comparison.sense == MINIMIZE else "upper"
    ax.set(xlabel="seconds", ylabel=f"{side} bound on the weight", title=style.literal(title))
    return ax


def _plain_ticks(axis: Any) -> None:
    """1, 2, 5, 10, ... on a logarithmic axis, or only the powers of ten if it is long."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 1e4 * low else (1,)))
    axis.set_major_formatter("{x:,.8g}")
    axis.set_minor_formatter(ticker.NullFormatter())
