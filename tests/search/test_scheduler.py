"""The scheduler's and the forecast's decisions, which need no search."""

import math

import pytest

from ewmcp_scip.search.forecast import Estimates, Forecast, Outlook, Work, outlook
from ewmcp_scip.search.scheduler import Action, History, Progress, Step, Timing, next_action

PAID = 10**12  # More work than any share comes to.
IN_TREE, IN_PASS = History(Step.TREE, 1), History(Step.DUAL_BOUND, 1)


def simulate(steps, timing=lambda work: Timing(), **facts):
    """The work of the search and of its fallback, and the search's actions, on an endless tree."""
    done, history, actions = [Work(), Work()], History(), []
    for _ in range(steps):
        now = timing(done[0].tree + done[0].dual_bound + done[1].dual_bound)
        action = next_action(Progress(done[0], history, now._replace(fallback=done[1]), **facts))
        history, work, name = history.after(action), done[action.is_for_fallback], action.step.name
        amount = getattr(work, name.lower()) + (action.work or 30_000)
        done[action.is_for_fallback] = work._replace(**{name.lower(): amount})
        actions += [] if action.is_for_fallback else [action]
    return *done, actions


def hopeless(work):
    return Timing(credit=Work(0.5 * work, 0.9 * work))


def test_the_local_search_goes_first():
    assert next_action(Progress(Work(), first_effort=500)) == Action(Step.LOCAL_SEARCH, 500)
    assert next_action(Progress(Work(500), first_effort=500)) == Action(Step.TREE)


def test_a_long_search_gives_a_few_percent_to_the_rest():
    work, fallback, _ = simulate(50_000)
    assert 0.01 < work.local_search / work.tree < 0.015
    assert 0.025 < work.dual_bound / work.tree < 0.035
    assert fallback == Work()


def test_a_short_search_has_no_dual_bound():
    assert simulate(100, has_bound=False)[0].dual_bound == 0
    assert next_action(Progress(Work(PAID, 0, 3e6), has_bound=False)).step is Step.FIRST_BOUND


def test_credit_changes_no_action_of_a_search_on_one_thread():
    work, fallback, actions = simulate(30_000, hopeless)
    assert actions == simulate(len(actions))[2]
    assert fallback.dual_bound > 8 * work.tree > 10**8


def test_with_more_threads_credit_goes_to_the_search_itself():
    work, fallback, _ = simulate(10_000, hopeless, threads=2)
    assert work.dual_bound > 8 * work.tree
    assert fallback == Work()


@pytest.mark.parametrize(
    ("facts", "step"),
    [
        ({"is_selecting": True, "work": Work(PAID, 0, 1000)}, Step.TRIAL),
        ({"is_selecting": True}, Step.SELECTION),
        ({"is_selecting": True, "can_presolve": True}, Step.PRESOLVE),
        ({"near_misses": 1000}, Step.TREE),
        ({"near_misses": 10**6}, Step.RESCALE),
        ({"history": IN_TREE}, Step.DUAL_BOUND),
        ({"history": IN_PASS}, Step.DUAL_BOUND),
        ({"history": IN_PASS, "pass_is_done": True}, Step.TREE),
        ({"history": IN_PASS, "pass_overran": True}, Step.TREE),
        ({"history": IN_PASS._replace(turn_steps=10), "is_on_cluster": True}, Step.TREE),
    ],
)
def test_who_gets_the_next_turn(facts, step):
    work = Work(PAID, 0 if "history" in facts else 10**7, 10**8)
    assert next_action(Progress(**{"work": work} | facts)).step is step


def test_the_local_search_never_keeps_other_threads_or_a_cluster_waiting():
    owed = Progress(Work(0, PAID, 10**9), IN_TREE._replace(local_steps=64))
    assert next_action(owed).step is Step.LOCAL_SEARCH
    assert next_action(owed._replace(threads=2)).step is Step.TREE
    once = IN_TREE._replace(local_steps=1)
    assert next_action(owed._replace(history=once, is_on_cluster=True)).step is Step.TREE


def test_on_one_thread_the_clock_brings_the_hybrid_bound_only_to_the_fallback():
    def action(tree, threads, **timing):
        work = Work(PAID, PAID // 10**4, tree)
        return next_action(Progress(work, IN_TREE, Timing(True, **timing), threads))

    assert action(10**6, 1, is_long=True).step is not Step.HYBRID_BOUND
    assert action(10**6, 1, is_late=True) == Action(Step.HYBRID_BOUND, is_for_fallback=True)
    assert action(10**9, 1) == action(10**6, 2, is_late=True) == Action(Step.HYBRID_BOUND)


@pytest.mark.parametrize(
    ("estimates", "elapsed", "expected"),
    [
        (Estimates(1e9, 1e9, 0), 1, Outlook.FINE),
        (Estimates(20, 1e9, 0), 4, Outlook.FINE),
        (Estimates(40, 1e9, 0), 4, Outlook.SLOW),
        (Estimates(1e9, 1, 0), 8, Outlook.SLOW),
        (Estimates(1e9, 1e9, 0), 4, Outlook.DOUBTFUL),
        (Estimates(1e9, 1e9, 0), 6, Outlook.HOPELESS),
        (Estimates(1e9, 1, 0), 9.1, Outlook.HOPELESS),
        (Estimates(None, 1e9, 0.5), 9.1, Outlook.FINE),
        (Estimates(None, 0, 0.1), 4, Outlook.FINE),
        (Estimates(None, 0, 0.1), 6, Outlook.HOPELESS),
        (Estimates(None, 0, 0.1, gap=1e-4), 6, Outlook.FINE),
    ],
)
def test_the_outlook_under_a_limit_of_ten_seconds(estimates, elapsed, expected):
    assert outlook(estimates, elapsed, 10) is expected
    assert outlook(estimates, elapsed, math.inf) is Outlook.FINE


def test_credit_is_earned_by_new_work_and_hopeless_is_final():
    forecast = Forecast()
    for latest, work in (("FINE", 100), ("DOUBTFUL", 110), ("HOPELESS", 120), ("FINE", 130)):
        forecast.update(Outlook[latest], work)
    assert (forecast.outlook, forecast.credit) == (Outlook.HOPELESS, Work(20, 18))


def test_an_endless_tree_makes_way_for_a_local_search_that_still_improves():
    endless = Estimates(1e9, 0, 1, is_improving=True)
    assert outlook(endless, 1, math.inf) is outlook(endless, 1, 3600) is Outlook.DOUBTFUL
    assert outlook(endless, 0.01, math.inf) is Outlook.FINE
    assert outlook(endless._replace(seconds=10), 1, math.inf) is Outlook.FINE
