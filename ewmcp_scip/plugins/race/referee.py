"""Gives the rivals their turns from inside the user's solve, and passes on what they find."""

from collections.abc import Callable

import numpy as np
from pyscipopt import (
    SCIP_PRESOLTIMING,
    SCIP_PROPTIMING,
    SCIP_RESULT,
    SCIP_STAGE,
    Model,
    Presol,
    Prop,
)

from ewmcp_scip.formulations.submitting import submit
from ewmcp_scip.plugins.analysis.linear_model import LinearModel
from ewmcp_scip.plugins.race.schedule import Runner, Schedule
from ewmcp_scip.plugins.race.turns import RivalTurn, dual_bound, has_lp_bound
from ewmcp_scip.plugins.scip.clocks import CallbackClock, SolvingTime
from ewmcp_scip.plugins.scip.counting import is_counting
from ewmcp_scip.plugins.scip.guard import Guard
from ewmcp_scip.plugins.scip.native import has_verdict, is_optimizing, is_stopped, raise_lower_bound
from ewmcp_scip.plugins.scip.objective_map import ObjectiveMap
from ewmcp_scip.plugins.scip.private import complete
from ewmcp_scip.plugins.solving.state import margin
from ewmcp_scip.runtime.arrays import Floats

_FIRST = 100_000_000
_UNDISTURBED_SECONDS = 10.0
_COUNTING_LIMITS = ("nodes", "totalnodes", "stallnodes", "solutions", "bestsol")


class ModelRace:
    """One solve. A rival solves a relaxation at worst, so its bound holds for the user's model.

    Its solutions count only once the user's model has accepted them.
    """

    def __init__(
        self, turn: RivalTurn, linear: LinearModel, schedule: Schedule, is_ours: bool
    ) -> None:
        self.model, self.schedule = turn.host, schedule
        self._turn, self._linear, self._is_ours = turn, linear, is_ours
        self._told = np.inf  # The best bound that the user's model has been given.
        self._held: list[tuple[float, Floats]] = []  # Solutions that it has not been given.
        self._time = SolvingTime(self.model)
        self._latest = self._resume = 0.0
        self._gaining = next((v for v in linear.variables if v.getObj()), None)

    @property
    def bound(self) -> float:
        return min(runner.bound for runner in self.schedule.runners if runner.steps)

    @property
    def _best(self) -> float:
        return max([self._turn.incumbent, *(value for value, _ in self._held)])

    def is_decided(self) -> bool:
        """Let the rivals have what they are owed. Whether the incumbent is then proved optimal."""
        schedule = self.schedule
        if self._time.now() < self._resume and not self._is_closed():
            return False
        self._charge(schedule.host)
        self._note_hosts_bound()
        while not self._is_closed() and not self._must_stop():
            runner, seconds = schedule.next_turn(self._latest, self._best)
            if runner is schedule.host:
                self._resume = self._latest + min(seconds, 0.02)
                break
            self._turn.clock = CallbackClock(self.model, seconds)
            self._run(runner)
            self._charge(runner)
        self._release()
        return self._is_closed()

    def tell_bound(self) -> None:
        """In presolve always: SCIP has no bound there, and may stop without another callback."""
        model, bound = self.model, self.bound
        in_presolve = model.getStage() == SCIP_STAGE.PRESOLVING
        if abs(bound) < model.infinity() / 10 and (in_presolve or self._may_disturb()):
            self._told, linear = bound, self._linear
            safe = linear.sign * (bound + margin(abs(bound) + abs(linear.offset)))
            raise_lower_bound(model, ObjectiveMap.measure(model, self._gaining).internal(safe))

    def hand_over(self) -> None:
        """Give a solve that is stopping the solutions that were held back."""
        if self._held and is_stopped(self.model):
            self._release()

    def end(self) -> None:
        for runner in self.schedule.runners:
            if runner.steps:
                runner.steps.close()

    def _run(self, runner: Runner) -> None:
        assert runner.steps is not None
        gains, offset = self._linear.gains, self._linear.offset
        for values, bound in runner.steps:
            runner.bound = min(runner.bound, bound)
            if values is not None:
                self._held.append((float(gains @ values[: len(gains)] + offset), values))
            self._release()
            if self._is_closed() or self._must_stop() or self._turn.clock.expired:
                return
        self.schedule.retire(runner)

    def _may_disturb(self) -> bool:
        """A solution or a bound sends a plain solve down another path, at times thrice as long.

        So a short one that is doing well, and that no limit is about to stop, gets neither.
        """
        model, schedule = self.model, self.schedule
        return bool(
            schedule.host is not schedule.lp
            or schedule.ours_lead
            or is_stopped(model)
            or model.getSolvingTime() > min(_UNDISTURBED_SECONDS, model.getParam("limits/time") / 2)
            or any(model.getParam(f"limits/{name}") >= 0 for name in _COUNTING_LIMITS)
            or model.getParam("limits/gap") + model.getParam("limits/absgap") > 0
            or min(model.getParam("limits/primal"), model.getParam("limits/dual"))
            < model.infinity()
        )

    def _release(self) -> None:
        best = self._best
        if self._held and (self.bound <= best + 1e-6 * (1 + abs(best)) or self._may_disturb()):
            held, self._held = sorted(self._held, key=lambda pair: -pair[0]), []
            for value, values in held:
                if not self._is_closed() and value > self._turn.incumbent:
                    self._submit(values)

    def _submit(self, values: Floats) -> None:
        model, pairs = self.model, list(zip(self._linear.variables, values.tolist(), strict=False))
        if self._is_ours:  # Nobody adds rows to it later, so the original problem is the judge.
            solution = model.createOrigSol()
            for variable, value in pairs:
                solution[variable] = value
            model.trySol(solution, printreason=False)
        elif not submit(model, pairs) and "nonlinear" in self._linear.linearized:
            # Presolve makes variables of its own for the products.
            fixed = [(model.getTransformedVar(v), value) for v, value in pairs if v.isIntegral()]
            if completed := complete(model, fixed, original=False):
                solution = model.createSol()
                for variable, value in completed:
                    solution[variable] = value
                model.trySol(solution, printreason=False)

    def _charge(self, runner: Runner) -> None:
        before, self._latest = self._latest, self._time.now()
        self.schedule.charge(runner, self._latest - before)

    def _note_hosts_bound(self) -> None:
        host = self.schedule.host
        if host is not self.schedule.lp or has_lp_bound(self.model):
            bound = dual_bound(self.model, self._linear.sign)
            if bound < self._told - 1e-6 * min(abs(self._told), 1e18):  # Else it is a rival's.
                host.bound = bound

    def _is_closed(self) -> bool:
        best = self.model.getPrimalbound()
        if self.model.isInfinity(abs(best)):
            return self.bound == -np.inf
        self._turn.incumbent = self._linear.sign * best
        return self.bound <= self._turn.incumbent + min(0.4, 1e-9 + 1e-13 * abs(best))

    def _is_within_gap(self) -> bool:
        model, incumbent = self.model, self._turn.incumbent
        if not np.isfinite([incumbent, self.bound]).all():
            return bool(np.isfinite(incumbent) and self.bound < 0)
        relative = model.getParam("limits/gap") * min(abs(incumbent), abs(self.bound), 1e18)
        allowed = max(model.getParam("limits/absgap"), relative * (incumbent * self.bound > 0))
        return bool(self.bound - incumbent <= allowed)

    def _must_stop(self) -> bool:
        return is_stopped(self.model) or self._is_within_gap() or self._is_past_dual_limit()

    def _is_past_dual_limit(self) -> bool:
        limit = self.model.getParam("limits/dual")
        return bool(limit < self.model.infinity() and self.bound <= self._linear.sign * limit)


def seeks_optimum(model: Model) -> bool:
    """In presolve: whether this call of the user's goes on to the optimum.

    If not, presolve must be SCIP's own, since the program may add rows or count solutions next.
    """
    node_limits = model.getParam("limits/nodes"), model.getParam("limits/totalnodes")
    return 0 not in node_limits and not is_counting(model) and is_optimizing(model)


class Referee(Prop):
    """A propagator, as SCIP calls those at every node and between its rounds of cuts."""

    def __init__(self, guard: Guard) -> None:
        self.guard = guard
        self.race: ModelRace | None = None
        self.before_presolve = self.after_presolve = self.on_cutoff_in_presolve = lambda: None

    def include(self, model: Model, name: str) -> None:
        timing = SCIP_PROPTIMING.BEFORELP | SCIP_PROPTIMING.DURINGLPLOOP
        what, last = "lets other methods take turns", -_FIRST
        model.includeProp(self, name, what, last, 0, timing, priority=_FIRST, delay=False)
        model.includePresol(_InPresolve(self), name, what, _FIRST, -1, SCIP_PRESOLTIMING.FAST)

    def propinitpre(self) -> None:
        self.guard.call(self.before_presolve, None)

    def propexitpre(self) -> None:
        if not has_verdict(self.model):
            self.hand_over()
            self.guard.call(self.after_presolve, None)

    def propexec(self, proptiming: int) -> dict[str, int]:
        model = self.model
        if not self.race or model.inProbing() or model.inRepropagation() or model.getDepth() < 0:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        return self.judge(self.is_decided)

    def propresprop(self, *_: object) -> dict[str, int]:
        return {"result": SCIP_RESULT.DIDNOTFIND}

    def judge(self, is_decided: Callable[[], bool]) -> dict[str, int]:
        closes = self.guard.call(is_decided, False)
        return {"result": SCIP_RESULT.CUTOFF if closes else SCIP_RESULT.DIDNOTRUN}

    def is_decided(self) -> bool:
        if self.race is None:
            return False
        if not (decided := self.race.is_decided()):
            self.race.tell_bound()
        return decided

    def is_decided_in_presolve(self) -> bool:
        if decided := self.race is not None and seeks_optimum(self.model) and self.is_decided():
            self.on_cutoff_in_presolve()
        return decided

    def hand_over(self) -> None:
        if self.race is not None:
            self.guard.call(self.race.hand_over, None)

    def end_race(self) -> None:
        if self.race is not None:
            self.race.end()
        self.race = None


class _InPresolve(Presol):
    def __init__(self, referee: Referee) -> None:
        self.referee = referee

    def presolexec(self, nrounds: int, presoltiming: int) -> dict[str, int]:
        return self.referee.judge(self.referee.is_decided_in_presolve)
