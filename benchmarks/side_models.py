"""Models with a clique and side constraints, written once for SCIP, PuLP and CP-SAT."""

import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model, quicksum

import ewmcp_scip as ew
from ewmcp_scip.instance import Instance


class Scip:
    def __init__(self) -> None:
        self.model = Model()
        self.model.hideOutput()
        self.add, self.sum = self.model.addCons, quicksum

    def integer(self, upper: int = 1) -> Any:
        return self.model.addVar(vtype="B" if upper == 1 else "I", ub=upper)

    def maximize(self, objective: Any) -> None:
        if objective.degree() > 1:
            self.add((value := self.model.addVar(lb=None)) <= objective)
            objective = value
        self.model.setObjective(objective, "maximize")


class Pulp:
    def __init__(self) -> None:
        import pulp

        self.model, self._names = pulp.LpProblem("model"), itertools.count()
        self.add, self.sum = self.model.addConstraint, pulp.lpSum

    def integer(self, upper: int = 1) -> Any:
        return self.model.add_variable(f"v{next(self._names)}", 0, upper, "Integer")

    def maximize(self, objective: Any) -> None:
        self.model.setObjective(-objective)  # Every reader of MPS minimises.


class CpSat:
    def __init__(self) -> None:
        from ortools.sat.python import cp_model

        self.model = cp_model.CpModel()
        self.add, self.maximize = self.model.add, self.model.maximize
        self.sum = lambda terms: cp_model.LinearExpr.sum(list(terms))

    def integer(self, upper: int = 1) -> Any:
        return self.model.new_int_var(0, upper, "")


class F1:
    """The textbook model, as a user would type it: without `y >= x[u] + x[v] - 1`."""

    def __init__(self, solver: Any, graph: Instance) -> None:
        self.solver, self.graph, self.rng = solver, graph, np.random.default_rng(1)
        self.x, self.weight = self.add_clique()

    def add_clique(self) -> tuple[dict[int, Any], Any]:
        solver, (tails, heads, weights) = self.solver, self.graph.edges()
        x = {v: solver.integer() for v in range(self.graph.n)}
        edges = zip(tails.tolist(), heads.tolist(), strict=True)
        self.y = {(u, v): self.product(x[u], x[v]) for u, v in edges}
        for u, v in itertools.combinations(x, 2):
            if (u, v) in self.y:
                self.link(self.y[u, v], x[u], x[v])
            else:
                solver.add(x[u] + x[v] <= 1)
        return x, self.dot(weights, self.y.values())

    def product(self, u: Any, v: Any) -> Any:
        return self.solver.integer()

    def link(self, y: Any, u: Any, v: Any) -> None:
        self.solver.add(y <= u)
        self.solver.add(y <= v)

    def dot(self, coefficients: Any, variables: Any) -> Any:
        return self.solver.sum(int(c) * v for c, v in zip(coefficients, variables, strict=True))

    def cost(self) -> Any:
        return self.dot(self.rng.integers(10, 100, len(self.x)), self.x.values())

    def count(self, members: Any) -> Any:
        return self.dot(members, self.x.values())


class Quadratic(F1):
    def product(self, u: Any, v: Any) -> Any:
        return u * v

    def link(self, y: Any, u: Any, v: Any) -> None:
        pass


class Added(F1):
    def add_clique(self) -> tuple[dict[int, Any], Any]:
        clique = ew.add_clique(self.solver.model, self.graph)
        return clique.x, clique.weight


def budget(m: F1) -> Any:
    m.solver.add(m.cost() <= 350)
    return m.weight


def size(m: F1) -> Any:
    m.solver.add(m.solver.sum(m.x.values()) <= 8)
    return m.weight


def skills(m: F1) -> Any:
    m.solver.add(m.cost() <= 450)
    for holders in m.rng.random((10, len(m.x))) < 0.15:
        m.solver.add(m.count(holders) >= 1)
    return m.weight


def quotas(m: F1) -> Any:
    for group in range(4):
        m.solver.add(m.count(np.arange(len(m.x)) % 4 == group) == 2)
    return m.weight


def diversity(m: F1) -> Any:
    m.solver.add(m.solver.sum(m.x.values()) == 6)
    return m.weight


def threshold(m: F1) -> Any:
    m.solver.add(m.weight >= (3000 if len(m.x) >= 100 else 1800))
    return -m.cost()


def facilities(m: F1) -> Any:
    opened = [m.solver.integer() for _ in range(12)]
    for x, home in zip(m.x.values(), m.rng.integers(0, 12, len(m.x)), strict=True):
        m.solver.add(x <= opened[home])
    return m.weight - m.dot(m.rng.integers(100, 500, 12), opened)


def overtime(m: F1) -> Any:
    excess = m.solver.integer(1000)
    m.solver.add(m.cost() <= 300 + excess)
    return m.weight - 8 * excess


def knapsack(m: F1) -> Any:
    m.solver.add(m.cost() <= 25 * len(m.x))
    return m.dot(m.rng.integers(10, 100, len(m.x)), m.x.values())


def synergies(m: F1) -> Any:
    """A quadratic knapsack in which few pairs have a profit."""
    pairs = m.rng.random(len(m.y)) < 0.1
    return knapsack(m) + m.dot(pairs * m.graph.edges()[2], m.y.values())


def assignment(m: F1) -> Any:
    """A small clique beside a generalised assignment problem, with which it shares a capacity."""
    takes = [[m.solver.integer() for _ in range(30)] for _ in range(5)]
    for job in zip(*takes, strict=True):
        m.solver.add(m.solver.sum(job) == 1)
    for machine, jobs in enumerate(takes):
        load = m.dot(m.rng.integers(20, 100, 30), jobs)
        m.solver.add(load + (0 if machine else m.cost()) <= 300)
    return m.weight + m.solver.sum(m.dot(m.rng.integers(100, 500, 30), jobs) for jobs in takes)


class Kind(NamedTuple):
    add_rows: Callable[[F1], Any]  # Returns the objective, which is maximised.
    n: int
    density: float

    def build(self, solver: Any, form: type[F1] = F1) -> F1:
        rng = np.random.default_rng(self.n)
        tails, heads = np.nonzero(np.triu(rng.random((self.n, self.n)) < self.density, 1))
        graph = Instance.from_edges(range(self.n), tails, heads, rng.integers(1, 201, len(tails)))
        model = form(solver, graph)
        solver.maximize(self.add_rows(model))
        return model


HARD = {
    "budget": Kind(budget, 200, 0.5),
    "size": Kind(size, 100, 0.7),
    "skills": Kind(skills, 120, 0.6),
    "quotas": Kind(quotas, 150, 0.5),
    "diversity": Kind(diversity, 60, 1.0),
    "threshold": Kind(threshold, 100, 0.6),
    "facilities": Kind(facilities, 100, 0.6),
    "overtime": Kind(overtime, 80, 0.7),
}

# Plain SCIP is quick on these, so they show what the plugins cost where they cannot help.
EASY = {
    "sparse": Kind(budget, 60, 0.1),
    "knapsack": Kind(knapsack, 60, 0.98),
    "synergies": Kind(synergies, 60, 0.98),
    "assignment": Kind(assignment, 12, 0.5),
}
