"""One solve under way: its options, its clock, and what it tells the caller."""

import math
import signal
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from ewmcp_scip.errors import InputError, require_known
from ewmcp_scip.formulations import FORMULATIONS
from ewmcp_scip.instance import Weight, sign_of, users_bound
from ewmcp_scip.jobs.restrictions import whole_number
from ewmcp_scip.jobs.result import Result, Solution
from ewmcp_scip.jobs.sense import sense_of
from ewmcp_scip.jobs.solve.requirements import Requirements
from ewmcp_scip.runtime.clock import compilation
from ewmcp_scip.runtime.files import PathLike
from ewmcp_scip.runtime.interrupts import Watch

_SECONDS_BETWEEN_REPORTS = 0.2


@dataclass(frozen=True)
class SolveOptions:
    formulation: str
    plugins: str
    threads: int
    seed: int
    gap: float
    top: int | None
    checkpoint: PathLike | None
    scheduler: Any

    def __post_init__(self) -> None:
        require_known("formulation", self.formulation, FORMULATIONS)
        require_known("plugins", self.plugins, ("all", "bounds", "none"))
        for name, least in (("threads", 1), ("seed", 0), ("top", 1)):
            whole_number(name, getattr(self, name), least)
        if not 0 <= self.gap < math.inf:
            raise InputError(f"the gap must be a share of 0 or more, such as 0.05, not {self.gap}")
        if self.gap and self.top is not None:
            raise InputError("the top cliques are always proved, so top cannot go with a gap")
        for name in ("top", "checkpoint", "scheduler"):
            if getattr(self, name) is not None and self.plugins != "all":
                raise InputError(f"{name} needs the search, which only plugins 'all' has")


class SolverState(NamedTuple):
    """A solver's state, before it is verified and put in the user's terms."""

    cliques: Sequence[Sequence[int]]  # Of `Requirements.graph`, the heaviest first.
    bound: Weight
    nodes: int
    finished: bool


class Run(Watch):
    """A clock that the time limit and Ctrl-C stop, and SIGTERM too if there is a checkpoint.

    An exception in an `attempt` stops it too. The solver then ends as it does on time, with nothing
    in flight, and `error` keeps the exception.
    """

    def __init__(
        self,
        time_limit: float | None,
        options: SolveOptions,
        on_clique: Callable[[Solution], object] | None,
        on_progress: Callable[[Result], object] | None,
    ) -> None:
        super().__init__(time_limit)
        self.options = options
        self.error: BaseException | None = None
        self.reached: SolverState | None = None  # What still holds if the solver is cut off.
        self._on_clique, self._on_progress = on_clique, on_progress
        self._next_report = _SECONDS_BETWEEN_REPORTS
        self._announced: float = -math.inf
        self._latest: Sequence[int] | None = None
        self._catches_sigterm = False

    def __enter__(self) -> Self:
        super().__enter__()
        # Also where Ctrl-C is ignored, as in a shell's background jobs.
        wanted = self.options.checkpoint is not None and self._in_main_thread
        if wanted and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
            signal.signal(signal.SIGTERM, self._interrupt)
            self._catches_sigterm = True
        return self

    def __exit__(self, *details: object) -> None:
        self._on_clique = self._on_progress = None  # SCIP may still be ending an LP.
        if self._catches_sigterm:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
        super().__exit__(*details)

    def _interrupt(self, *details: object) -> None:
        super()._interrupt(*details)
        if compilation.active:  # It would take many seconds to reach the next look at the clock.
            raise KeyboardInterrupt

    def attempt(self, action: Callable[..., object], *arguments: object) -> None:
        """Do something that leaves the solver's state alone, and stop the run if it fails."""
        try:
            action(*arguments)
        except BaseException as error:
            self.fail(error)

    def fail(self, error: BaseException) -> None:
        self.interrupted, self.limit = True, 0.0
        self._on_clique = self._on_progress = None
        if self.error is None and not isinstance(error, KeyboardInterrupt):
            self.error = error

    def announce(self, requirements: Requirements, vertices: Sequence[int]) -> None:
        """Pass a clique on to the caller, if it is the best so far."""
        self._latest = vertices
        if tell := self._on_clique:
            found = requirements.verified(vertices)
            if (merit := sign_of(requirements.instance) * found.weight) > self._announced:
                self._announced = merit
                self.attempt(tell, found)

    def report(self, requirements: Requirements, state: Callable[[], SolverState]) -> None:
        """Tell the caller how things stand, if it is time to."""
        if (tell := self._on_progress) and self.elapsed >= self._next_report:
            self._next_report = self.elapsed + _SECONDS_BETWEEN_REPORTS
            self.attempt(tell, self.result(requirements, state(), "running"))

    def salvage(self, requirements: Requirements) -> SolverState:
        """What is left when the solver was cut off before it could answer."""
        if self.reached is not None:
            return self.reached
        graph = requirements.graph
        total = graph.edges()[2].clip(0).sum() + graph.vertex_weights.clip(0).sum()
        empty: list[list[int]] = [[]] if requirements.admits([]) else []
        cliques = empty if self._latest is None else [self._latest]
        return SolverState(cliques, float(total) * (1 + 1e-12), 0, False)

    def result(
        self, requirements: Requirements, state: SolverState, status: str | None = None
    ) -> Result:
        """The state in the user's terms."""
        found = [requirements.verified(vertices) for vertices in state.cliques]
        weight, clique = (found[0].weight, found[0].clique) if found else (None, [])
        bound = _bound(requirements, state, weight)
        if status is None and not state.finished:
            status = "interrupted" if self.interrupted else "time_limit"
        elif status is None:
            status = "infeasible" if not found else "optimal" if bound == weight else "gap_limit"
        top = None if self.options.top is None else found
        is_void = status == "optimal" and weight == requirements.instance.constant
        note = requirements.note_on_empty() if is_void else ""
        sense = sense_of(requirements.instance)
        return Result(status, weight, bound, clique, state.nodes, self.elapsed, top, sense, note)


def _bound(requirements: Requirements, state: SolverState, weight: Weight | None) -> Weight | None:
    """In the user's terms. It is the best clique's `weight` if no clique is better."""
    if state.bound == -math.inf:
        return None
    instance = requirements.instance
    proved = math.floor(state.bound) if requirements.graph.integral else float(state.bound)
    bound = users_bound(instance, proved)
    bound = bound if instance.integral else float(bound)
    if weight is None:
        return bound
    # Adding a constant rounds the bound outwards and the weight to nearest, so compare without it.
    if instance.constant and proved <= requirements.score(state.cliques[0]):
        return weight
    return (min if instance.minimize else max)(bound, weight)
