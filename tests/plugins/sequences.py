"""Seeded sequences of PySCIPOpt's public calls on one model, with nothing of ours patched.

Answers are compared with enumeration, and what `presolve()` leaves with plain SCIP.
`python -m tests.plugins.sequences 0 5000` is the long run. It fails on any fault but those that
SCIP also has alone, in the same step of the same sequence.
"""

import sys
import tempfile
import threading
from collections import Counter
from pathlib import Path

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Eventhdlr, Model

import ewmcp_scip as ew
from tests.plugins.enumerated import LINEAR, Table, inequality, total
from tests.plugins.helpers import quiet_model
from tests.plugins.isolated import Isolated
from tests.plugins.linear_models import by_hand, by_products
from tests.support import random_instance

WAYS = ["found", "found", "found products", "attach", "compact", "compact", "f1", "sets"]
# These add no variable, so that SCIP counts the points of the table.
COUNTABLE = ["linear", "size", "weight row", "knapsack", "logic or"]
BEFORE = ["add", "fix", "aim", "presolve", "presolve", "presolve", "stop", "stop", "interrupt"]
BEFORE += ["count", "solve", "replace"]
BETWEEN = ["late row", "late row", "late variable", "write", "presolve", "stop", "interrupt"]
BETWEEN += ["solve", "solve", "free"]
LIMITS = {"nodes": [0, 1], "solutions": [1], "bestsol": [1, 2], "gap": [0.5], "absgap": [40]}
LIMITS |= {"time": [0, 0.001, 0.003, 0.01], "stallnodes": [1]}
# Without these, presolve may remove what a late row or a count needs, in plain SCIP too.
NO_DUAL_REDUCTIONS = {"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False}
NO_DUAL_REDUCTIONS |= {"misc/usesymmetry": 0}
PATIENCE = 200  # Seconds for one step, which may have to compile kernels.


class Disagreement(AssertionError):
    pass


class Interrupter(Eventhdlr):
    """Calls `interruptSolve` at some event from now."""

    events = SCIP_EVENTTYPE.PRESOLVEROUND | SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.NODEFOCUSED
    left = -1

    def eventinit(self):
        self.model.catchEvent(self.events, self)

    def eventexec(self, event):
        self.left -= 1
        if self.left == 0 and self.model.getStage() != SCIP_STAGE.INITSOLVE:
            self.model.interruptSolve()


class Sequence:
    """With `plain`, SCIP gets the same calls alone. So no choice depends on how a solve went."""

    def __init__(self, seed, plain=False, report=lambda log: None):
        self.seed, self.plain, self.rng = seed, plain, np.random.default_rng(seed)
        self.model, self.report, self.log, self.presolved = quiet_model(), report, [], []
        self.interrupter = Interrupter()
        self.model.includeEventhdlr(self.interrupter, "interrupter", "")

    def run(self):
        self._build()
        for _ in range(self.rng.integers(2, 8)):
            self._take(str(self.rng.choice(BETWEEN if self.has_begun else BEFORE)))
        self._take("solve")
        self.model.free()
        return self

    def _take(self, step):
        self.log.append(step)
        self.report(self.log)
        getattr(self, f"_{step.replace(' ', '_')}")()

    def _build(self):
        rng, model = self.rng, self.model
        n, kind = int(rng.integers(5, 13)), rng.choice(["positive", "positive", "signed", "real"])
        graph = random_instance(rng.integers(2**31), n, rng.choice([0.4, 0.7]), kind, n % 3 == 0)
        self.way, plugins = str(rng.choice(WAYS)), str(rng.choice(["all", "all", "bounds"]))
        self.log.append(f"{self.way} {plugins}")
        if self.way == "found products":
            clique = by_products(model, graph)
        elif self.plain or self.way in ("found", "attach"):
            clique = by_hand(model, graph)
            clique.y = {} if self.way == "compact" else clique.y
        else:
            clique = ew.add_clique(model, graph, self.way, plugins)
        self.table = Table(rng, model, graph, [clique])
        self.menu = COUNTABLE if rng.random() < 0.5 else list(LINEAR)
        for _ in range(rng.integers(3)):
            self.table.add(str(rng.choice(self.menu)))
        self.table.set_objective()
        if self.way == "attach" and not self.plain:
            ew.attach(model, graph, clique.x, clique.y, plugins)
        if "found" in self.way and not self.plain:
            ew.attach(model, plugins=plugins)
        self.has_begun = self.has_solved = False
        self._begin_anew()

    def _begin_anew(self):
        self.model.resetParams()
        self.takes_late_rows = self.rng.random() < 0.6
        self.model.setParams(NO_DUAL_REDUCTIONS if self.takes_late_rows else {})
        self.late, self.bonus, self.stale = self.table.allowed | True, 0, []

    def _require(self, holds, what):
        if not holds:
            raise Disagreement(f"seed {self.seed}: {what} after {self.log}")

    def _optimum(self):
        """SCIP keeps a solution that it had before a late row, and never checks it again."""
        table, allowed = self.table, self.table.allowed
        table.allowed = allowed & self.late
        right, table.allowed = table.optimum(), allowed
        values = self.stale + ([] if right is None else [right + self.bonus])
        return (max if table.scale > 0 else min)(values, default=None)

    def _judge(self, model, right, must_finish=True):
        status, sign = model.getStatus(), np.sign(self.table.scale)
        if status in ("infeasible", "inforunbd"):
            self._require(right is None, f"{status} for {right}")
            return
        self._require(status == "optimal" or not must_finish, status)
        if right is None:
            self._require(not model.getNSols(), "a solution of an infeasible model")
            return
        slack = 2e-4 * abs(self.table.scale) + 1e-6 * abs(right) + 2e-6
        primal, dual = model.getPrimalbound(), model.getDualbound()
        encloses = sign * primal - slack <= sign * right <= sign * dual + slack
        is_met = status != "optimal" or abs(primal - right) <= slack
        self._require(encloses and is_met, f"{status} from {primal} to {dual} for {right}")

    @property
    def _is_open(self):
        return self.model.getStage() != SCIP_STAGE.SOLVED

    def _add(self):
        self.table.add(str(self.rng.choice(self.menu)))
        self.table.set_objective()

    def _fix(self):
        self.table.add("fixing")

    def _aim(self):
        self.table.set_objective()

    def _replace(self):
        self.model.freeProb()
        self.model.createProbBasic()
        self._build()

    def _presolve(self):
        model, is_first = self.model, not self.has_begun and not self.has_solved
        self.has_begun = self.has_solved = True
        if model.getStage() != SCIP_STAGE.SOLVING:
            model.presolve()
            self._judge(model, self._optimum(), must_finish=False)
        if is_first and "found" in self.way:  # There `attach` has added nothing.
            counts = model.getNVars(), model.getNConss(), model.getNSols()
            self.presolved.append((model.getStage(), *counts))

    def _late_row(self):
        model, table = self.model, self.table
        term = total(table.x) if self.rng.random() < 0.5 else table.mix(table.x + table.y)
        constraint, mask = inequality(table, term)
        if self.takes_late_rows and self._is_open:
            self.stale += [model.getPrimalbound()] * (model.getNSols() > 0)
            model.addCons(constraint)
            self.late &= mask

    def _late_variable(self):
        """SCIP takes its coefficient in the terms of the transformed problem, which minimises."""
        model = self.model
        if model.getStage() == SCIP_STAGE.PRESOLVED and not model.getNSols():
            variable, solution = model.addVar(vtype="B", obj=-3), model.createSol()
            before, solution[variable] = model.getSolObjVal(solution), 1
            self.bonus += model.getSolObjVal(solution) - before
            model.freeSol(solution)

    def _write(self):
        """With no solution so far, the transformed problem has the optimum of the original."""
        model = self.model
        if self.way != "compact" and model.getStage() == SCIP_STAGE.PRESOLVED:
            with tempfile.TemporaryDirectory() as folder:
                path, copy = str(Path(folder, "presolved.cip")), quiet_model()
                model.writeProblem(path, trans=True, genericnames=True, verbose=False)
                copy.readProblem(path)
            zero = model.createSol()  # SCIP 10.0 leaves the original's offset out of the file.
            copy.addObjoffset(model.getSolObjVal(zero) - copy.getObjoffset())
            model.freeSol(zero)
            copy.optimize()
            if not model.getNSols() and self.takes_late_rows:
                self._judge(copy, self._optimum())

    def _stop(self):
        name = str(self.rng.choice(list(LIMITS)))
        self.model.setParam(f"limits/{name}", self.rng.choice(LIMITS[name]).item())
        self._go_on()
        self.model.resetParam(f"limits/{name}")

    def _interrupt(self):
        """From an event, or from a thread, which must stay clear of the stage that refuses it."""
        model, delay = self.model, self.rng.choice([0, 0.002, 0.006])
        self.interrupter.left = int(self.rng.integers(1, 4)) if delay == 0 else -1

        def interrupt():
            if delay and model.getStage() == SCIP_STAGE.SOLVING:
                model.interruptSolve()

        (timer := threading.Timer(delay, interrupt)).start()
        self._go_on(Model.optimizeNogil if self.way in ("compact", "f1") else Model.optimize)
        timer.cancel()
        timer.join()
        self.interrupter.left = -1

    def _go_on(self, optimize=Model.optimize):
        self.has_begun = self.has_solved = True
        optimize(self.model)
        self._judge(self.model, self._optimum(), must_finish=False)

    def _solve(self):
        self._go_on()
        self._judge(self.model, self._optimum())
        self._free()

    def _count(self):
        """SCIP counts rightly only without earlier solutions, and without continuous products."""
        model, table, after_presolve = self.model, self.table, self.rng.random() < 0.7
        if self.menu is not COUNTABLE or self.has_solved or self.way == "found products":
            return
        model.setParamsCountsols()
        model.setParams(NO_DUAL_REDUCTIONS)
        if after_presolve:
            model.presolve()
        if self._is_open:  # Else presolve has fixed every variable, or found no solution.
            model.count()
            masks = [table.allowed, *(mask for _, mask in table.masks.values())]
            right, found = np.all(masks, axis=0).sum(), model.getNCountedSols()
            self._require(found == right, f"a count of {found} for {right}")
        self.has_solved = True
        self._free()

    def _free(self):
        self.model.freeTransform()
        self.has_begun = False
        self._begin_anew()


def compare(seed, report=lambda log: None):
    ours = Sequence(seed, report=report).run()
    if ours.presolved and ours.presolved != (plain := Sequence(seed, True).run().presolved):
        raise Disagreement(f"seed {seed}: presolve left {ours.presolved}, and alone {plain}")
    return ours.log


def run_ours(report, seed):
    compare(seed, report)


def run_plain(report, seed):
    Sequence(seed, True, report).run()


if __name__ == "__main__":
    steps, failed = Counter(), {}
    with Isolated(PATIENCE) as worker:
        for number in range(*map(int, sys.argv[1:])):
            log, fault = worker.call(run_ours, number)
            steps.update(log)
            if fault:
                plain_log, plain_fault = worker.call(run_plain, number)
                verdict = "SCIP alone" if plain_fault and plain_log == log else "DIFFERENT"
                failed.setdefault(verdict, []).append(number)
                print(f"{verdict}, seed {number}: {fault}; {log}", flush=True)
    print(f"steps: {dict(steps.most_common())}\nfailed: {failed or 'none'}")
    sys.exit("DIFFERENT" in failed)
