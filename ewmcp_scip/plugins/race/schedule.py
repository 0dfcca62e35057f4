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
_HOPEFUL_SHARE = 0.25  # The most that leaves the LP's time well within 1.5 times its own.
_LAGGING_SHARE = 0.06
_QUICK_LP = 0.3  # Seconds to its first bound.
_CLEAR_LEAD = 2  # How many times smaller our gap must be than the LP's.
_FAR_BEHIND = 4  # How many times larger it is when we lag.
_LASTING_LEAD = 20  # Our lead times the LP's seconds. Its first cuts may undo any lead.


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
        self._shares: dict[Runner, float] = {}  # Empty in the head start, which is no loan.
        self._alive = list(self.runners)
        self.ours_lead = False  # Known only after the head start.

    def charge(self, runner: Runner, seconds: float) -> None:
        runner.seconds += seconds
        runner.credit -= seconds if self._shares else 0
        for each, share in self._shares.items():
            each.credit += share * seconds

    def retire(self, runner: Runner) -> None:
        self._alive.remove(runner)

    def next_turn(self, now: float, incumbent: float) -> tuple[Runner, float]:
        """Whose turn it is, and for how long. Turns grow with the time that has passed."""
        ours = [runner for runner in self.ours if runner in self._alive]
        if ours and (ahead := self._head_start(now) - now) > 0:
            return ours[0], ahead + 0.01
        our_share = self._our_share(incumbent) if ours else 0.0
        self.ours_lead = our_share == _LEADER_SHARE
        self._shares = shares = self._divide(ours, our_share)
        lengths = {each: 0.03 + share * (0.3 + now) / 2 for each, share in shares.items()}
        leader = max(shares, key=shares.__getitem__)
        # The others earn a turn before they take it, since the leader may finish meanwhile.
        runner = max(shares, key=lambda each: each.credit - lengths[each] * (each is not leader))
        return runner, lengths[runner]

    def _divide(self, ours: list[Runner], our_share: float) -> dict[Runner, float]:
        """Between the two sides, and then within ours."""
        shares: dict[Runner, float] = {}
        if self.lp is not None and self.lp in self._alive:
            shares[self.lp] = 1 - our_share
        left = 1 - sum(shares.values())
        parts = [_LEADER_SHARE, 1 - _LEADER_SHARE] if len(ours) > 1 else [1.0]
        return shares | {runner: left * part for runner, part in zip(ours, parts, strict=False)}

    def _head_start(self, now: float) -> float:
        usual = _HEAD_START + _SECONDS_PER_EDGE * self._edges
        if now < usual or not self._is_hopeless():
            return usual
        return _HEAD_START + _SECONDS_PER_HOPELESS_EDGE * self._edges

    def _our_share(self, incumbent: float) -> float:
        lp, has_hull = self.lp, any(each.has_hull and each.bound < np.inf for each in self.ours)
        if lp is None or lp.bound == np.inf or incumbent == -np.inf:
            is_slow = lp is not None and lp.seconds > _QUICK_LP
            leads = (is_slow and has_hull) or self._is_hopeless()
            return _LEADER_SHARE if leads else 1 - _LEADER_SHARE
        gap, lp_gap = min(each.bound for each in self.ours) - incumbent, lp.bound - incumbent
        if _FAR_BEHIND * lp_gap < gap < np.inf and not self._is_hopeless():
            return _LAGGING_SHARE
        if (1 if self._is_hopeless() else _CLEAR_LEAD) * gap >= lp_gap:
            return 1 - _LEADER_SHARE
        is_lasting = has_hull or self._is_hopeless() or _LASTING_LEAD * gap < lp_gap * lp.seconds
        return _LEADER_SHARE if is_lasting else _HOPEFUL_SHARE
