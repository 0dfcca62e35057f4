"""Seeded small problems, against an enumeration in the user's own terms.

    python -m tests.jobs.enumerated 0 5000

The enumeration sees only the numbers that the user typed, and adds them as exact fractions.
"""

import itertools
import math
import sys
import warnings
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
from scipy.optimize import LinearConstraint

import ewmcp_scip as ew
from ewmcp_scip.jobs.bound import BOUNDS

PROBLEMS = ("clique", "qubo", "maxcut")
NUMBERS = {
    "signed": lambda rng, shape: rng.integers(-9, 10, shape).astype(float),
    "positive": lambda rng, shape: rng.integers(1, 200, shape).astype(float),
    "negative": lambda rng, shape: rng.integers(-5, 0, shape).astype(float),
    "quarters": lambda rng, shape: rng.integers(-12, 13, shape) / 4,
    "real": lambda rng, shape: rng.normal(0, 1, shape),
}
SOLVERS = [{"formulation": name} for name in ("compact",) * 9 + ("f1", "f11", "sets")] + [
    {"formulation": name, "plugins": plugins}
    for name in ("compact", "f1", "f11", "sets")
    for plugins in ("bounds", "none")
]


def pick(rng, choices):
    return list(choices)[rng.integers(len(choices))]


class Problem:
    """`values` has the objective of each feasible set. The vertices are 0 to n - 1."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.kind, self.minimize = PROBLEMS[seed % 3], bool(seed // 3 % 2)
        self.n = n = int(rng.integers(2, 9))
        draw = pick(rng, NUMBERS.values())
        self.matrix = draw(rng, (n, n)) * (rng.random((n, n)) < rng.choice([0.4, 0.7, 1]))
        self.constant = float(rng.choice([0, 0, 0, 0, 7, -40, 0.1, -1e6]))
        self.own, self.zeros_forbid = np.zeros(n), False
        if self.kind != "qubo":
            self.matrix = np.triu(self.matrix, 1) + np.triu(self.matrix, 1).T
        self.graph, self.reading = self._as_given(draw)
        self.limits = self._limits()
        sets = (s for k in range(n + 1) for s in itertools.combinations(range(n), k))
        self.values = {s: self._value(s) for s in sets if self._is_feasible(s)}

    def _as_given(self, draw):
        """A matrix, or something that lists the nonzeros."""
        reading = {"problem": self.kind, "minimize": self.minimize}
        graph, is_listed = self.matrix, self.rng.random() < 0.5
        if is_listed and self.kind == "qubo":
            graph = {(v, v): graph[v, v] for v in range(self.n)}
            graph |= {(u, v): c for (u, v), c in np.ndenumerate(self.matrix) if c}
        elif is_listed:
            graph = nx.from_numpy_array(self.matrix)
        if self.kind == "clique":
            self.zeros_forbid = is_listed or not self.minimize
            if is_listed and self.rng.random() < 0.5:
                self.own = draw(self.rng, self.n)
                nx.set_node_attributes(graph, dict(enumerate(self.own.tolist())), "weight")
        if self.constant:
            return replace(ew.as_instance(graph, **reading), constant=self.constant), {}
        return graph, reading

    def _limits(self):
        rng, limits = self.rng, {}
        for name in pick(
            rng, [(), ("size",), ("min_size",), ("max_size",), ("min_size", "max_size")]
        ):
            limits[name] = int(rng.integers(0, self.n + 1))
        if rng.random() < 0.4:
            rows = rng.integers(-3, 7, (rng.integers(1, 3), self.n))
            lower = rng.choice([-np.inf, 0, 3], len(rows))
            upper = rng.choice([3, 8, np.inf], len(rows))
            limits["constraints"] = LinearConstraint(rows, lower, upper)
        return limits

    def _is_feasible(self, chosen):
        limits, size = self.limits, len(chosen)
        if self.zeros_forbid and not all(self.matrix[p] for p in itertools.combinations(chosen, 2)):
            return False
        if rule := limits.get("constraints"):
            sums = rule.A[:, list(chosen)].sum(axis=1)
            if (sums < rule.lb).any() or (sums > rule.ub).any():
                return False
        within = limits.get("min_size", 0) <= size <= limits.get("max_size", self.n)
        return within and size == limits.get("size", size)

    def _value(self, chosen):
        pairs = {
            "clique": itertools.combinations(chosen, 2),
            "qubo": itertools.product(chosen, chosen),
            "maxcut": itertools.product(chosen, set(range(self.n)) - set(chosen)),
        }[self.kind]
        terms = [self.constant, *self.own[list(chosen)], *(self.matrix[pair] for pair in pairs)]
        return sum(map(Fraction, terms))

    @property
    def noise(self):
        """Reals are rounded where a reader adds them up. Quarters add up exactly."""
        numbers = np.array([*self.matrix.flat, *self.own, self.constant])
        return 1e-12 * np.abs(numbers).sum() if (numbers % 0.25).any() else 0

    def excess(self, one, other):
        """By how much the one is better than the other."""
        return (other - one if self.minimize else one - other) - self.noise

    def best(self, values):
        return (min if self.minimize else max)(values, default=None)


def assert_solved(problem):
    rng, values, options = problem.rng, problem.values, dict(pick(problem.rng, SOLVERS))
    if rng.random() < 0.2:
        inside, outside = rng.permutation(problem.n)[:2].tolist()
        options |= {"include": [inside], "exclude": [outside]}
        values = {s: value for s, value in values.items() if inside in s and outside not in s}
    if values and rng.random() < 0.2:
        options["start"] = pick(rng, values)
    if rng.random() < 0.2:
        options["gap"] = pick(rng, [0.01, 0.3, 2])
    elif "plugins" not in options and rng.random() < 0.3:
        options["top"] = 3
    told, given = [], problem.limits | problem.reading
    result = ew.solve(problem.graph, threads=1, on_clique=told.append, **options, **given)
    assert result.sense == ("minimize" if problem.minimize else "maximize")
    if (best := problem.best(values.values())) is None:
        assert (result.status, result.weight, result.bound) == ("infeasible", None, None)
        return result.status
    for found in (result, *told, *(result.top or ())):
        assert abs(found.weight - values[tuple(sorted(found.clique))]) <= problem.noise
    assert all(problem.excess(a.weight, b.weight) < 0 for a, b in itertools.pairwise(told))
    assert ew.check(problem.graph, result.clique, result.weight, **given)
    assert problem.excess(best, Fraction(result.bound)) <= 0
    if result.status == "optimal":
        assert (result.bound, result.gap) == (result.weight, 0)
    else:
        assert result.status == "gap_limit"
        assert abs(result.bound - result.weight) <= options["gap"] * abs(result.weight) + 1e-9
    if "top" in options and not problem.noise:
        assert [each.weight for each in result.top] == _ranking(problem, values)[:3]
    return result.status


def _ranking(problem, values):
    """The values of the sets that no vertex can join without harm, the best first."""

    def is_maximal(chosen):
        larger = (tuple(sorted({*chosen, v})) for v in range(problem.n) if v not in chosen)
        return all(problem.excess(values[chosen], values[s]) > 0 for s in larger if s in values)

    return sorted((values[s] for s in values if is_maximal(s)), reverse=not problem.minimize)


def assert_bounded(problem):
    found = ew.bound(problem.graph, pick(problem.rng, BOUNDS), **problem.limits, **problem.reading)
    if (best := problem.best(problem.values.values())) is not None:
        assert math.isfinite(found.value)
        assert problem.excess(best, Fraction(found.value)) <= 0
    elif found.status == "infeasible":
        assert found.value == (math.inf if problem.minimize else -math.inf)


def agrees(seed):
    """Returns the kind of problem, its sense and the status of its solve."""
    with warnings.catch_warnings(action="ignore", category=ew.InputWarning):
        problem = Problem(seed)
        status = assert_solved(problem)
        assert_bounded(problem)
    return problem.kind, "minimize" if problem.minimize else "maximize", status


if __name__ == "__main__":
    seen, wrong = Counter(), []
    for seed in range(*map(int, sys.argv[1:3])):
        try:
            seen[agrees(seed)] += 1
        except Exception as error:
            wrong.append(seed)
            print(f"seed {seed}: {error!r}", flush=True)
    for kind, count in sorted(seen.items()):
        print(*kind, count)
    print(f"{seen.total()} agree, {len(wrong)} do not")
    sys.exit(bool(wrong))
