"""The search's one scheduler: a pure function from its progress to its next action.

The tree gets every step that nothing else is owed. After work W on the tree and the dual bound,

    the local search is owed    first effort + 30 sqrt(W) + 0.01 W,
    the dual bound is owed      0.03 (W - 2,500,000),

less what each has had. These count work and not seconds, so a search on one thread is repeatable.

A time limit adds *credit* for both while the tree seems too large for it (`forecast.py`). With
several threads the credit is added to the sums above. On one thread it goes to a *fallback*: a
second local search and dual bound, whose findings are reported and never reach the tree. So a limit
that is not reached leaves a one-thread search exactly as it is.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from ewmcp_scip.search.forecast import Work
from ewmcp_scip.search.params.scheduling import HYBRID, RESCALE, SELECTION, SHARES, STEPS


class Step(Enum):
    TREE = auto()
    LOCAL_SEARCH = auto()
    DUAL_BOUND = auto()  # A step of the current pass.
    FIRST_BOUND = auto()  # UB2 and UB3, from which the passes start.
    HYBRID_BOUND = auto()
    TRIAL = auto()  # A step of the colouring's tree on one thread, before the selection.
    SELECTION = auto()
    PRESOLVE = auto()  # A restart on a reduced problem.
    RESCALE = auto()  # A restart in wider lanes.


class Action(NamedTuple):
    step: Step
    work: int = 0  # For LOCAL_SEARCH.
    is_for_fallback: bool = False


class History(NamedTuple):
    """The steps of this call of `Search.run`. A *turn* is a row of steps of one kind.

    Steps of the local search come in between, and do not end a turn.
    """

    turn: Step | None = None
    turn_steps: int = 0
    local_steps: int = 0  # Since the last step of the turn.

    def after(self, action: Action) -> "History":
        if action.is_for_fallback or action.step in (Step.FIRST_BOUND, Step.HYBRID_BOUND):
            return self
        if action.step is Step.LOCAL_SEARCH:
            return History(self.turn, self.turn_steps, self.local_steps + 1)
        return History(action.step, 1 + (self.turn_steps if action.step is self.turn else 0))


class Timing(NamedTuple):
    """What the clock adds to the progress."""

    lacks_hybrid: bool = False  # The hybrid bound suits the problem, and there is time for it.
    is_long: bool = False  # It is due by the seconds that have passed.
    is_late: bool = False  # It is due because of the time limit.
    credit: Work = Work()
    fallback: Work = Work()  # What the fallback has done.


class Progress(NamedTuple):
    """All that the scheduler knows. The defaults are those of a plain search on one thread."""

    work: Work
    history: History = History()
    timing: Timing = Timing()
    threads: int = 1
    is_on_cluster: bool = False
    is_nearly_complete: bool = False
    first_effort: int = 0  # The local search's work before the tree begins.
    has_bound: bool = True
    pass_is_done: bool = False
    pass_overran: bool = False  # In its last step.
    is_selecting: bool = False
    can_presolve: bool = False
    near_misses: int = 0  # Counted only where wider lanes would avoid them.

    @property
    def is_repeatable(self) -> bool:
        return self.threads == 1 and not self.is_on_cluster


def next_action(progress: Progress) -> Action:
    if action := _bound_by_formula(progress) or _fallback_action(progress):
        return action
    if work := _local_search_work(progress):
        return Action(Step.LOCAL_SEARCH, work)
    return Action(_next_turn(progress))


def _bound_by_formula(progress: Progress) -> Action | None:
    """Each of these takes a single step, once."""
    work, timing = progress.work, progress.timing
    if not progress.has_bound and work.tree > SHARES.dual_bound_delay:
        return Action(Step.FIRST_BOUND)
    is_long = work.tree > HYBRID.after_work if progress.is_repeatable else timing.is_long
    if timing.lacks_hybrid and (is_long or timing.is_late):
        return Action(Step.HYBRID_BOUND, is_for_fallback=progress.is_repeatable and not is_long)
    return None


def _fallback_action(progress: Progress) -> Action | None:
    credit, done = progress.timing.credit, progress.timing.fallback
    if not progress.is_repeatable:
        return None
    if _local_speed(progress) * credit.local_search - done.local_search > STEPS.max_local_search:
        return Action(Step.LOCAL_SEARCH, STEPS.max_local_search, is_for_fallback=True)
    if credit.dual_bound > done.dual_bound:
        return Action(Step.DUAL_BOUND, is_for_fallback=True)
    return None


def _local_search_work(progress: Progress) -> int:
    """The size of the step that the local search gets now, or 0."""
    work, history = progress.work, progress.history
    total = work.tree + work.dual_bound
    share = SHARES.dense_local_search if progress.is_nearly_complete else SHARES.local_search
    due = progress.first_effort + SHARES.early_local_search * math.sqrt(total) + share * total
    owed = int(due + _local_speed(progress) * _credit(progress).local_search) - work.local_search
    has_finished_a_pass = history.turn is Step.DUAL_BOUND and progress.pass_is_done
    if history.turn in (Step.TRIAL, Step.SELECTION) or has_finished_a_pass:
        return 0
    most_steps = 1 if progress.is_on_cluster else STEPS.max_local_steps
    may_go_on = progress.is_repeatable or history.local_steps < most_steps
    if work.local_search < progress.first_effort or (may_go_on and owed > STEPS.min_local_search):
        return int(min(owed, STEPS.max_local_search))
    return 0


def _next_turn(progress: Progress) -> Step:
    work, history = progress.work, progress.history
    total = work.tree + work.dual_bound
    share = SHARES.cluster_dual_bound if progress.is_on_cluster else SHARES.dual_bound
    due = share * (total - SHARES.dual_bound_delay) + _credit(progress).dual_bound
    owed = due - work.dual_bound
    if history.turn is Step.DUAL_BOUND:
        is_long = progress.is_on_cluster and history.turn_steps >= STEPS.max_cluster_dual_steps
        must_end = is_long or progress.pass_is_done or progress.pass_overran
        return Step.DUAL_BOUND if owed > 0 and not must_end else Step.TREE
    if progress.can_presolve:
        return Step.PRESOLVE
    scoring = RESCALE.near_miss * progress.near_misses
    if progress.is_selecting:
        is_on_trial = work.tree + scoring < SELECTION.trial and not progress.is_on_cluster
        return Step.TRIAL if is_on_trial else Step.SELECTION
    if scoring > RESCALE.patience + work.tree:
        return Step.RESCALE
    least_turn = STEPS.min_dual_turn + total // STEPS.dual_turn_divisor
    return Step.DUAL_BOUND if owed > (least_turn if history.turn is Step.TREE else 0) else Step.TREE


def _credit(progress: Progress) -> Work:
    return Work() if progress.is_repeatable else progress.timing.credit


def _local_speed(progress: Progress) -> int:
    return 1 if progress.is_nearly_complete else SHARES.local_search_speed
