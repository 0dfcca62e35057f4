"""Threads that search a frontier together.

They take roots from one counter. When those run out, an idle thread sets RECALLED, and a busy one
answers by giving away the subtrees nearest to its root.

The calling thread works one step at a time. The others, its *assistants*, start with its first step
and go on until `pause()`, also while it does something else.
"""

import threading
from collections import deque
from collections.abc import Callable
from typing import Self

import numpy as np

from ewmcp_scip.search.params.scheduling import STEPS, THREADS
from ewmcp_scip.search.preparation.scaling import FAR
from ewmcp_scip.search.pruning.rule import PruningRule
from ewmcp_scip.search.tree import worker as slots
from ewmcp_scip.search.tree.frontier import Frontier
from ewmcp_scip.search.tree.worker import FOUND, IDLE, RECALLED, Worker

_LINE = 8  # Integers in a cache line.


class ParallelSearch:
    """Calls `on_found` with the cliques of `cutoff_units` or more, in the instance's vertices."""

    def __init__(
        self,
        rule: PruningRule,
        frontier: Frontier,
        threads: int,
        on_found: Callable[..., object],
    ) -> None:
        self._rule, self._threads, self._on_found = rule, threads, on_found
        self._workers = [rule.worker()]
        padded = np.zeros(4 * _LINE, np.int64)  # No other data shares a cache line with the slots.
        self._shared = padded[2 * _LINE - 2 :][: slots.SHARED_SLOTS]
        self._cutoff_weight = self._shared.view(np.float64)[slots.CUTOFF_WEIGHT :]
        self._shared[slots.CUTOFF], self._cutoff_weight[0] = -FAR, -np.inf
        self._lock = threading.Condition()
        self._assistants: list[threading.Thread] = []
        self._idle, self._halted = 0, False
        self._error: BaseException | None = None
        self.restart(frontier)

    @classmethod
    def of_all(cls, rule: PruningRule, threads: int, on_found: Callable[..., object]) -> Self:
        """The tree of the whole problem."""
        return cls(rule, Frontier(range(rule.problem.instance.n), []), threads, on_found)

    def restart(self, frontier: Frontier) -> None:
        """Take on new work, once the last is done."""
        frontier = self._rule.adopt(frontier)
        self._shared[slots.FIRST_ROOT] = frontier.roots.start
        self._shared[slots.NEXT_ROOT] = frontier.roots.stop
        self._tasks = deque(frontier.tasks)
        self.done = not (frontier.roots or frontier.tasks)

    def abandon(self) -> None:
        self.pause()
        for worker in self._workers:
            worker.clear()
        self.restart(Frontier(range(0), []))

    @property
    def cutoff_units(self) -> int:
        return int(self._shared[slots.CUTOFF])

    @cutoff_units.setter
    def cutoff_units(self, units: int) -> None:
        self._aim(units, -np.inf)

    def require(self, cutoff: float) -> None:
        """Look only for cliques heavier than this. A rule in floats can be exact about it."""
        self._aim(self._rule.problem.scale.cutoff_units(cutoff), cutoff)

    def _aim(self, units: int, cutoff: float) -> None:
        self._shared[slots.CUTOFF] = units
        if not self._rule.has_roots:
            self._cutoff_weight[0] = self._rule.problem.scale.prune_below(units, cutoff)

    @property
    def root_bound(self) -> tuple[float, bool]:
        """After `step_alone` on one task: a bound on it, and whether it is the last."""
        return self._workers[0].root_bound

    @property
    def nodes(self) -> int:
        return sum(worker.nodes for worker in self._workers)

    @property
    def work(self) -> int:
        return sum(worker.work for worker in self._workers)

    @property
    def roots(self) -> range:
        """Those that no thread has started on."""
        start, stop = (int(self._shared[slot]) for slot in (slots.FIRST_ROOT, slots.NEXT_ROOT))
        return range(start, stop) if start < stop else range(0)

    def frontier(self) -> Frontier:
        """Ask only while it is paused."""
        started = [task for worker in self._workers for task in worker.open_tasks()]
        return Frontier(self.roots, started + list(self._tasks))

    def split(self) -> None:
        """Make tasks of the largest subtrees on each stack."""
        for worker in self._workers:
            self._tasks.extend(worker.give_away())

    def step(self, work: int = STEPS.tree) -> None:
        """One step on the calling thread, with the assistants."""
        if self._threads == 1 or self._assistants or self.done:
            self.step_alone(work)
        elif self.work < THREADS.min_work:
            self.step_alone(THREADS.min_work)
        else:
            self._workers += [self._rule.worker() for _ in range(len(self._workers), self._threads)]
            with self._lock:  # None may count the idle threads before all are there.
                for worker in self._workers[1:]:
                    thread = threading.Thread(target=self._assist, args=[worker], daemon=True)
                    thread.start()
                    self._assistants.append(thread)
            self.step_alone(work)

    def step_alone(self, work: int) -> None:
        """One step on the calling thread, which starts no assistants."""
        if not (self.done or self._halted):
            self._explore(self._workers[0], work)
        if self._halted:
            self.pause()

    def pause(self) -> None:
        """Wait for the assistants to stop, and raise the exception of one that has failed."""
        while self._assistants:
            self._halt()
            self._assistants[-1].join()
            self._assistants.pop()
        self._idle, self._halted, self._shared[RECALLED] = 0, False, 0
        error, self._error = self._error, None
        if error is not None:
            raise error

    def _assist(self, worker: Worker) -> None:
        try:
            while not self._halted:
                self._explore(worker, FAR)
        except BaseException as error:
            self._error = error
            self._halt()

    def _halt(self) -> None:
        with self._lock:
            self._halted, self._shared[RECALLED] = True, 1
            self._lock.notify_all()

    def _explore(self, worker: Worker, work: int) -> None:
        with self._lock:
            if self._tasks and not worker.busy:
                worker.begin(self._tasks.popleft())
        event = worker.explore(self._shared, work)
        with self._lock:
            if event == FOUND:
                self._on_found(*worker.take_cliques())
            if event == IDLE:
                self._wait_for_task()
            elif self._shared[RECALLED] and not self._halted:
                self._answer_call(worker)

    def _wait_for_task(self) -> None:
        """The tree is done when all threads are in here at once."""
        if self._tasks:
            return
        self._idle += 1
        if self._idle == 1 + len(self._assistants):
            self.done = True
            self._halt()
        elif not self._halted:
            self._shared[RECALLED] = 1
            self._lock.wait(THREADS.idle_seconds)
        self._idle -= 1

    def _answer_call(self, worker: Worker) -> None:
        if not self._tasks:
            self._tasks.extend(worker.give_away())
        if self._tasks or not self._idle:
            self._shared[RECALLED] = 0
            self._lock.notify_all()
