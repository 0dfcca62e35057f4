"""Shares the time between the LP and our own methods, by how far each has closed the gap."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ewmcp_scip.plugins.race.turns import Rival

# Plain SCIP needs about this long for any model of so many edges, so it loses little by waiting.
_HEAD_START = 0.12
_SECONDS_PER_EDGE = 5e-5
_SECONDS_PER_HOPELESS_EDGE = 1e-3

_LEADER_SHARE = 0.85
_QUICK_LP = 0.3  # Seconds to its first bound.
_CLEAR_LEAD = 2  # How many times smaller our gap must be than the LP's.


@dataclass(eq=False)
class Runner:
    """One way to solve the model."""

    name: str
    steps: Rival | None = None  # None for the user's own solve.
    bound: float = np.inf
    has_hull: bool = False  # It knows each clique's convex hull, which F1's LP only encloses.
    seconds: float = 0.0
    credit: float = 0.0  # The seconds that it is owed.


class Schedule:
    """`ours` are in order of promise. `is_hopeless` estimates that the LP has no chance."""

    def __init__(
        self, lp: Runner | None, ours: list[Runner], edges: int, is_hopeless: Callable[[], bool]
    ) -> None:
        self.lp, self.ours, self._edges = lp, ours, edges
        self.runners = [*ours, *filter(None, [lp])]
        self.host = next(runner for runner in self.runners if runner.steps is None)
        self._is_hopeless = cache(is_hopeless)
        self._shares = {self.runners[0]: 1.0}
        self._alive = list(self.runners)
        self.ours_lead = False  # Known only after the head start.

    def charge(self, runner: Runner, seconds: float) -> None:
        runner.seconds += seconds
        runner.credit -= seconds
        for each, share in self._shares.items():
            each.credit += share * seconds

    def retire(self, runner: Runner) -> None:
        self._alive.remove(runner)

    def next_turn(self, now: float, incumbent: float) -> tuple[Runner, float]:
        """Whose turn it is, and for how long. Turns grow with the time that has passed."""
        ours = [runner for runner in self.ours if runner in self._alive]
        if ours and (ahead := self._head_start(now) - now) > 0:
            self._shares = {ours[0]: 1.0}
            return ours[0], ahead + 0.01
        self.ours_lead = bool(ours) and self._ours_lead(incumbent)
        self._shares = self._divide(ours)
        runner = max(self._shares, key=lambda each: each.credit)
        return runner, 0.03 + self._shares[runner] * (0.3 + now) / 2

    def _divide(self, ours: list[Runner]) -> dict[Runner, float]:
        """Between the two sides, and then in the same way within ours."""
        shares: dict[Runner, float] = {}
        if self.lp is not None and self.lp in self._alive:
            shares[self.lp] = 1 - _LEADER_SHARE if self.ours_lead else _LEADER_SHARE if ours else 1
        left = 1 - sum(shares.values())
        parts = [_LEADER_SHARE, 1 - _LEADER_SHARE] if len(ours) > 1 else [1.0]
        return shares | {runner: left * part for runner, part in zip(ours, parts, strict=False)}

    def _head_start(self, now: float) -> float:
        usual = _HEAD_START + _SECONDS_PER_EDGE * self._edges
        if now < usual or not self._is_hopeless():
            return usual
        return _HEAD_START + _SECONDS_PER_HOPELESS_EDGE * self._edges

    def _ours_lead(self, incumbent: float) -> bool:
        if self.lp is None or self.lp.bound == np.inf or incumbent == -np.inf:
            is_slow = self.lp is not None and self.lp.seconds > _QUICK_LP
            has_hull = any(runner.has_hull and runner.bound < np.inf for runner in self.ours)
            return (is_slow and has_hull) or self._is_hopeless()
        gap = min(runner.bound for runner in self.ours) - incumbent
        return bool((1 if self._is_hopeless() else _CLEAR_LEAD) * gap < self.lp.bound - incumbent)
