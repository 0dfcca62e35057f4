"""A clique in its neighbourhood."""

from collections.abc import Hashable, Iterable
from typing import Any, Unpack

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats import ReaderOptions, as_instance, takes_graph
from ewmcp_scip.instance import Instance, PointSet, entries_of, sign_of
from ewmcp_scip.jobs.check import check
from ewmcp_scip.plots import style
from ewmcp_scip.runtime.arrays import Bools, Floats, Ints

_MOST_NEIGHBORS = 30
_MOST_NAMES = 60
_LONGEST_NAME = 22
_INNER_RADIUS = 0.5


@takes_graph
def plot_clique(
    instance: Any, labels: Iterable[Hashable], ax: Any = None, **reading: Unpack[ReaderOptions]
) -> Any:
    """Draw the clique on a ring, inside a ring of its closest neighbours.

    An edge is as wide as it is heavy, and dashed if its weight is negative.

    Args:
        instance: Anything that `as_instance` takes.
        labels: The vertices of the clique.
        ax: Matplotlib axes to draw on; by default those of a new figure.
        **reading: How to read the graph, as in `as_instance`.

    Returns:
        The axes.

    Raises:
        InputError: The graph is wrong, the labels are no clique, or Matplotlib is missing.

    Examples:
        >>> from ewmcp_scip.plots.clique import plot_clique
        >>> plot_clique([("a", "b", 3), ("b", "c", 4)], ["b", "c"]).get_title()
        'A clique of size 2 and weight 4, with its neighbours'
    """
    graph = as_instance(instance, **reading)
    members = np.unique(graph.vertices(labels))
    verdict = check(graph, [graph.labels[v] for v in members.tolist()])
    if verdict.weight is None:
        raise InputError(f"not a clique: {verdict.reason}")
    neighbors = _neighbors(graph, members)
    shown = np.sort(np.concatenate([members, neighbors[:_MOST_NEIGHBORS]]))
    part, inside = graph.subgraph(shown), np.isin(shown, members)
    angles = _angles(part, inside)
    radii = np.where(inside, _INNER_RADIUS * (len(members) > 1), 1.0)
    points = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])

    ax = style.figure(7.5, 7.8).subplots() if ax is None else ax
    _draw_edges(ax, part, inside, points)
    size = min(110, 2500 / max(len(members), 1))
    ax.scatter(*points[inside].T, size, style.look(0).color, zorder=3)
    ax.scatter(*points[~inside].T, 36, "white", edgecolors="0.35", zorder=3)
    for vertex in np.flatnonzero(~inside | (len(members) <= _MOST_NAMES)).tolist():
        _draw_name(ax, part.labels[vertex], points[vertex], angles[vertex], inside[vertex])
    ax.set_title(_title(len(members), verdict.weight, len(neighbors)), fontsize=11)
    ax.set(xlim=(-1.5, 1.5), ylim=(-1.5, 1.5), aspect="equal")
    ax.set_axis_off()
    return ax


def _neighbors(graph: Instance, members: Ints) -> Ints:
    """Those with the most edges to the clique first, and then those with the best."""
    links, weights = np.zeros(graph.n, int), np.zeros(graph.n)
    if isinstance(graph, PointSet) and len(members):
        links[:] = len(members)
        weights = np.concatenate([*graph.scan(members, lambda block, _: block.sum(axis=1))])
    else:
        entries = entries_of(graph, members)
        np.add.at(links, graph.indices[entries], 1)
        np.add.at(weights, graph.indices[entries], graph.weights[entries])
    links[members] = 0
    found = np.flatnonzero(links)
    return found[np.lexsort((-sign_of(graph) * weights[found], -links[found]))]


def _angles(part: Instance, inside: Bools) -> Floats:
    """Evenly spaced on each ring, with the neighbours in the order of the members they touch."""
    angles = np.zeros(part.n)
    angles[inside] = np.pi / 2 - np.linspace(0, 2 * np.pi, inside.sum(), endpoint=False)
    outside = np.flatnonzero(~inside)
    pull = np.exp(1j * angles) * inside
    wanted = np.angle([pull[part.neighbors(vertex)].sum() for vertex in outside.tolist()])
    order = np.argsort(wanted, kind="stable")
    even = np.linspace(0, 2 * np.pi, len(outside), endpoint=False)
    angles[outside[order]] = even + np.angle(np.exp(1j * (wanted[order] - even)).sum())
    return angles


def _draw_edges(ax: Any, part: Instance, inside: Bools, points: Floats) -> None:
    from matplotlib.collections import LineCollection

    tails, heads, weights = part.edges()
    within, touching = inside[tails] & inside[heads], inside[tails] | inside[heads]
    heaviest = np.abs(weights[touching]).max(initial=0) or 1.0
    # Thin lines keep a large clique from becoming a disc.
    widths = (0.5 + 4 * np.abs(weights) / heaviest) * min(1, 8 / max(inside.sum(), 1))
    for chosen, color, scale in (
        (touching & ~within, "0.8", 0.6),
        (within, style.look(0).color, 1),
    ):
        for signed, line in ((weights >= 0, "solid"), (weights < 0, "dashed")):
            drawn = chosen & signed
            segments = list(np.stack([points[tails[drawn]], points[heads[drawn]]], axis=1))
            lines = LineCollection(segments, colors=color, linestyles=line, zorder=scale)
            lines.set_linewidth((scale * widths[drawn]).tolist() or 1)
            ax.add_collection(lines)


def _draw_name(ax: Any, label: Hashable, point: Floats, angle: float, member: bool) -> None:
    name = "".join(each if each.isprintable() else " " for each in str(label))
    outward = np.array([np.cos(angle), np.sin(angle)])
    left = outward[0] < -1e-9
    ax.text(
        *(point + 0.05 * outward),
        name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…",
        rotation=np.degrees(angle) + 180 * left,
        rotation_mode="anchor",
        ha="right" if left else "left",
        va="center",
        fontsize=9 if member else 8,
        fontweight="bold" if member else "normal",
        color="black" if member else "0.3",
        bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.8},
        parse_math=False,
        usetex=False,
        zorder=4,
    )


def _title(size: int, weight: float, neighbors: int) -> str:
    total = weight if isinstance(weight, int) else f"{weight:.10g}"
    title = f"A clique of size {size} and weight {total}"
    if neighbors > _MOST_NEIGHBORS:
        return f"{title}, with the closest {_MOST_NEIGHBORS} of its {neighbors} neighbours"
    return f"{title}, with its neighbours" if neighbors else title
