"""One graph under a study's settings: its bounds and its optimum."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ewmcp_scip import __version__
from ewmcp_scip.coloring import Coloring, color, reorder
from ewmcp_scip.errors import InputError
from ewmcp_scip.instance import Instance, require_plain
from ewmcp_scip.jobs.bound import bound
from ewmcp_scip.studies.optima import published_optimum
from ewmcp_scip.studies.own_bounds import Added, call, function

Row = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    bounds: Mapping[str, Added]
    coloring: str
    seed: int
    repeats: int
    reading: Mapping[str, Any]
    time_limit: float
    solve_limit: float


@dataclass
class Trial:
    instance: Instance
    settings: Settings
    given_optimum: float | None = None
    prescribed: Coloring | None = None
    seconds: dict[str, float] = field(default_factory=dict)  # Of each bound's latest call.
    stopped: set[str] = field(default_factory=set)  # What ended early, as by a time limit.

    def __post_init__(self) -> None:
        require_plain(self.instance, "the paper's studies", "use bounds or compare")

    @cached_property
    def coloring(self) -> Coloring:
        return self.prescribed or self.color(self.instance)

    def color(self, instance: Instance) -> Coloring:
        return reorder(instance, color(instance, self.settings.coloring, self.settings.seed))

    def random_colorings(self) -> list[Coloring]:
        """The first five are those that `ub1-pooled` pools."""
        seeds = (self.settings.seed + 1 + turn for turn in range(self.settings.repeats))
        return [reorder(self.instance, color(self.instance, "random", seed)) for seed in seeds]

    def bound(
        self, name: str, coloring: Coloring | None = None, instance: Instance | None = None
    ) -> float:
        """By default on the whole graph under the main colouring."""
        instance, coloring = instance or self.instance, coloring or self.coloring
        added, start = self.settings.bounds[name], time.perf_counter()
        if own := function(added):
            value = call(name, own, instance, coloring)
            self.seconds[name] = time.perf_counter() - start
            return value
        seed, limit = self.settings.seed, self.settings.time_limit
        found = bound(
            instance, str(added), coloring=coloring, order="natural", seed=seed, time_limit=limit
        )
        if found.status != "optimal":
            self.stopped.add(name)
        self.seconds[name] = found.seconds
        return float(found.value)

    def bounds(self) -> Row:
        return {name: self.bound(name) for name in self.settings.bounds}

    def optimum(self) -> Row:
        """The columns `optimum`, None unless proved, and `optimum_source`."""
        if self.given_optimum is not None:
            return {"optimum": self.given_optimum, "optimum_source": "given"}
        if (published := published_optimum(self.instance)) is not None:
            return {"optimum": published, "optimum_source": "published"}
        if self.settings.solve_limit > 0:
            from ewmcp_scip.jobs.solve import solve

            result = solve(self.instance, time_limit=self.settings.solve_limit, threads=1)
            if result.status == "optimal":
                return {"optimum": result.weight, "optimum_source": "solved"}
        self.stopped.add("optimum")
        return {"optimum": None, "optimum_source": None}

    def row(self, measured: Row) -> Row:
        """What a study measured, between the graph's sizes and how the row was made."""
        best = measured.get("optimum")
        for name in self.settings.bounds:
            if best is not None and measured.get(name, math.inf) < best * (1 - 1e-9):
                raise InputError(f"{name} is {measured[name]}, below the optimum {best}")
        sizes = {"n": self.instance.n, "m": self.instance.m, "colors": self.coloring.count}
        return {
            **sizes,
            **measured,
            "stopped": " ".join(sorted(self.stopped)),
            "coloring": "prescribed" if self.prescribed else self.settings.coloring,
            "seed": self.settings.seed,
            "time_limit": self.settings.time_limit,
            "solve_limit": self.settings.solve_limit,
            "version": __version__,
        }
