"""All that the search learns from the clock. A search without a timekeeper counts only work."""

import math
from collections.abc import Callable

from ewmcp_scip.bounds import hybrid
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.clock import Clock
from ewmcp_scip.search.bracket import Bracket
from ewmcp_scip.search.forecast import Estimates, Forecast, Outlook, Work, outlook
from ewmcp_scip.search.parallel.cluster import ClusterSearch
from ewmcp_scip.search.parallel.threads import ParallelSearch
from ewmcp_scip.search.params.scheduling import FORECAST, HYBRID
from ewmcp_scip.search.pruning.rule import PruningRule
from ewmcp_scip.search.scheduler import Action, Timing


class Timekeeper:
    """Keeps the forecast, and computes the hybrid bound within the time that it may take.

    Args:
        clock: That of the solve, with its limit.
        is_final: False if a checkpoint lets the search go on later, so that it never gives up.
        on_wait: Called now and then during the hybrid bound, which is one long step.
    """

    def __init__(
        self, clock: Clock, is_final: bool = True, on_wait: Callable[[], None] = lambda: None
    ) -> None:
        self._clock, self._is_final, self.on_wait = clock, is_final, on_wait
        self.forecast = Forecast()
        self._search_has_hybrid = self._fallback_has_hybrid = False

    def timing(
        self,
        rule: PruningRule,
        tree: ParallelSearch | ClusterSearch,
        bracket: Bracket,
        fallback: Bracket | None,
    ) -> Timing:
        """Bring the forecast up to date, and sum it up for the scheduler."""
        elapsed, limit, instance = self._clock.elapsed, self._clock.limit, rule.problem.instance
        spent = Work(fallback.local_search.work, fallback.pass_work) if fallback else Work()
        if self._is_final and (limit < math.inf or elapsed > FORECAST.min_seconds / 2):
            work, ratio, closed, gap = tree.work + bracket.pass_work, 0.0, 1.0, math.inf
            seconds = self.forecast.pace_estimate(elapsed, len(tree.roots))
            if passes := bracket.passes:
                ratio = passes.estimate(bracket.cutoff_units) / max(work, 1)
                closed = passes.closed_gap(bracket.cutoff_units)
                if not rule.has_roots and 0 < abs(cutoff := bracket.incumbents.cutoff) < math.inf:
                    gap = (min(bracket.known, bracket.bound) - cutoff) / abs(cutoff)
            brackets = [bracket, fallback] if fallback else [bracket]
            patience = FORECAST.patience * max(each.improved_at for each in brackets)
            is_improving = (fallback or bracket).local_search.work < patience
            pace = seconds if rule.has_roots else None
            estimates = Estimates(pace, ratio, closed, is_improving, gap)
            # Nothing is given up before the passes have begun.
            latest = outlook(estimates, elapsed, limit if passes else math.inf)
            self.forecast.update(latest, work + spent.dual_bound)
        is_late = self._is_hopeless or elapsed > HYBRID.after_fraction * limit
        suits = rule.has_roots and instance.n <= HYBRID.max_vertices and not self._search_has_hybrid
        return Timing(
            lacks_hybrid=suits and (limit == math.inf or self._seconds(instance) > 0),
            is_long=elapsed > HYBRID.after_seconds,
            is_late=is_late and not self._fallback_has_hybrid,
            credit=Work() if fallback and fallback.is_closed else self.forecast.credit,
            fallback=spent,
        )

    def hybrid(self, instance: Instance, seed: int, action: Action) -> float:
        self._fallback_has_hybrid = True
        self._search_has_hybrid = not action.is_for_fallback
        turn = _HybridClock(self._seconds(instance), self._clock, self.on_wait)
        return hybrid(instance, seed=seed, clock=turn)

    @property
    def _is_hopeless(self) -> bool:
        return self.forecast.outlook is Outlook.HOPELESS

    def _seconds(self, instance: Instance) -> float:
        """The time that the hybrid bound may take. It is 0 if it is too late for it."""
        elapsed, left = self._clock.elapsed, self._clock.remaining
        spare = left - HYBRID.step_seconds - HYBRID.step_seconds_per_edge * instance.m
        share = HYBRID.hopeless_share * left if self._is_hopeless else HYBRID.share * elapsed
        return max(0.0, min(spare, share))


class _HybridClock(Clock):
    """A clock for the hybrid bound, which also expires with that of the solve."""

    def __init__(self, seconds: float, solve: Clock, on_look: Callable[[], None]) -> None:
        super().__init__(seconds)
        self._solve, self._on_look = solve, on_look

    @property
    def remaining(self) -> float:
        return min(super().remaining, HYBRID.horizon_seconds)

    @property
    def expired(self) -> bool:
        self._on_look()
        return self._solve.expired or super().expired
