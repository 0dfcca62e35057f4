"""What a solve returns, and what it tells on the way."""

import math
from collections.abc import Hashable
from dataclasses import asdict, dataclass, field
from typing import Any

from ewmcp_scip.instance import Weight
from ewmcp_scip.jobs.sense import MAXIMIZE, MINIMIZE


@dataclass(frozen=True)
class Solution:
    """A clique that has passed `check`.

    Attributes:
        weight: That of its edges and vertices, plus the graph's constant.
        clique: The labels of its vertices.

    Examples:
        >>> import ewmcp_scip as ew
        >>> ew.solve([("a", "b", 3), ("b", "c", 4)], top=2).top[1]
        Solution(weight=3, clique=['a', 'b'])
    """

    weight: Weight
    clique: list[Hashable]


@dataclass(frozen=True)
class Result:
    """The best clique, and what is proved.

    Attributes:
        status: `optimal`, `infeasible`, `time_limit`, `gap_limit` or `interrupted`; `running` in a
            progress report.
        weight: The clique's weight, or None if none that meets the requirements was found.
        bound: No clique that meets them weighs more, or when minimising less. It is None if there
            is no such clique.
        clique: The labels of its vertices.
        nodes: The size of the search tree.
        seconds: The time taken, without compiling and loading kernels.
        top: The best cliques, in order, if `top` or `min_weight` asked for them.
        sense: "maximize" or "minimize".
        note: A remark on an answer that is right but hardly what was meant, or else empty.

    Examples:
        >>> import ewmcp_scip as ew
        >>> result = ew.solve([("a", "b", 3)])
        >>> result.weight, result.bound, result.gap
        (3, 3, 0.0)
    """

    status: str
    weight: Weight | None
    bound: Weight | None
    clique: list[Hashable]
    nodes: int
    seconds: float
    top: list[Solution] | None = field(default=None, repr=False)
    sense: str = field(default=MAXIMIZE, repr=False)
    note: str = field(default="", repr=False)

    @property
    def gap(self) -> float | None:
        """|bound - weight| / |weight|, or None where that is not a number."""
        return relative_gap(self.weight, self.bound)

    def as_dict(self) -> dict[str, Any]:
        """The object that `ewmcp solve --json` prints."""
        keys = ("status", "weight", "bound", "gap", "clique", "nodes", "seconds", "sense")
        ranking = {} if self.top is None else {"top": [asdict(each) for each in self.top]}
        return {key: getattr(self, key) for key in keys} | ranking

    def summary(self) -> str:
        """The text that `ewmcp solve` prints."""
        sense = {"sense": "minimize, so the bound is a lower bound"}
        lines = {
            "status": self.status,
            **(sense if self.sense == MINIMIZE else {}),
            "weight": number_text(self.weight),
            "bound": number_text(self.bound),
            "gap": gap_text(self.gap),
            "clique": "-" if self.weight is None else _clique_text(self.clique),
            "nodes": f"{self.nodes:,}",
            "seconds": f"{self.seconds:.3f}",
        }
        for place, each in enumerate(self.top or [], 1):
            lines[f"top {place}"] = f"{number_text(each.weight)}  {_clique_text(each.clique)}"
        if self.note:
            lines["note"] = self.note
        return "\n".join(f"{name:<8} {text}" for name, text in lines.items())


def relative_gap(value: Weight | None, bound: Weight | None) -> float | None:
    if value is None or bound is None:
        return None
    gap = 0.0 if bound == value else abs(bound - value) / abs(value) if value else math.inf
    return gap if math.isfinite(gap) else None


def number_text(value: Weight | None) -> str:
    return "-" if value is None else str(value) if isinstance(value, int) else f"{value:.15g}"


def gap_text(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.2%}"


def _clique_text(labels: list[Hashable]) -> str:
    count = "1 vertex" if len(labels) == 1 else f"{len(labels)} vertices"
    return f"{' '.join(map(_label_text, labels))} ({count})".lstrip()


def _label_text(label: Hashable) -> str:
    """Quoted if it could be taken for several labels, or could steer the terminal."""
    text = str(label)
    return text if text and text.isprintable() and " " not in text else repr(text)
