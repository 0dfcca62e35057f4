"""A SCIP model beside a table of all its integer points, which knows the optimum without SCIP.

Each kind of constraint is written twice: once into the model, and once as a mask on the table.
A continuous variable belongs to one kind, which knows its best value at every point.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from pyscipopt import exp, log, quicksum, sqrt

from tests.support import all_cliques


@dataclass
class Term:
    """Something in the model, with its value at each point."""

    expr: object
    at: np.ndarray
    __array_ufunc__ = None  # So that a NumPy number times a term comes to __rmul__.

    def __add__(self, other):
        return Term(self.expr + other.expr, self.at + other.at)

    def __rmul__(self, factor):
        return Term(float(factor) * self.expr, factor * self.at)


class Table:
    """The points are all choices of a clique for each handle, and of a few other integers."""

    def __init__(self, rng, model, instance, cliques):
        self.rng, self.model, self.kinds = rng, model, []
        weights, members = zip(*all_cliques(instance), strict=True)
        chosen = np.array([[v in each for v in range(instance.n)] for each in members], float)
        ranges = [(0, 1), (0, 1), (0, 2), (-1, 1)][: rng.choice([0, 2, 3, 4])]
        axes = [range(len(members))] * len(cliques) + [range(a, b + 1) for a, b in ranges]
        points = np.array(list(itertools.product(*axes))).T
        self.x, self.y, self.weights = [], [], []
        for clique, at in zip(cliques, points, strict=False):
            self.x += [Term(x, chosen[at, v]) for v, x in clique.x.items()]
            self.y += [Term(y, chosen[at, u] * chosen[at, v]) for (u, v), y in clique.y.items()]
            self.weights.append(Term(clique.weight, np.array(weights, float)[at]))
        self.integers = [
            Term(model.addVar(vtype="B" if (a, b) == (0, 1) else "I", lb=a, ub=b), at.astype(float))
            for (a, b), at in zip(ranges, points[len(cliques) :], strict=True)
        ]
        self.binaries = self.x + self.integers[:2]
        self.masks = {}  # By constraint, so that one can be deleted again.
        self.allowed = np.ones(points.shape[1], bool)
        self.gains = []  # Terms that must be maximised with a positive factor.

    def pick(self, terms, count):
        return [terms[i] for i in self.rng.choice(len(terms), min(count, len(terms)), False)]

    def mix(self, terms=None, low=1, high=9):
        terms = self.pick(terms or self.x + self.integers, self.rng.integers(2, 8))
        return total(int(self.rng.integers(low, high + 1)) * term for term in terms)

    def level(self, term):
        """A side in the range of a term, clear of every value that it takes."""
        values = np.unique(term.at.round(6))
        at = self.rng.integers(len(values))
        step = values[at + 1] - values[at] if at + 1 < len(values) else 1
        return float(values[at] + step / 2) if step > 0.01 else float(values[-1] + 0.5)

    def require(self, constraint, mask):
        self.masks[len(self.masks)] = constraint, mask

    def earn(self, variable, at, low=1, high=60):
        self.gains.append(int(self.rng.integers(low, high)) * Term(variable, at))

    def add(self, kind):
        self.kinds.append(kind)
        KINDS[kind](self)

    def delete_one(self):
        deletable = [key for key, (row, _) in self.masks.items() if row is not None]
        if deletable:
            key = deletable[self.rng.integers(len(deletable))]
            self.model.delCons(self.masks[key][0])
            self.masks[key] = None, True

    def set_objective(self):
        rng = self.rng
        terms = [rng.choice([1, 1, 1, 1, 2, 0, -1]) * weight for weight in self.weights]
        terms += [int(rng.integers(-60, 60)) * term for term in self.integers]
        terms += [self.mix(self.x, -40, 40)] * (rng.random() < 0.4)
        terms += [self.mix(self.y, -90, 60)] if self.y and rng.random() < 0.2 else []
        scale, offset = rng.choice([1, 1, 10, 0.001, 1 / 3, -1, -10, -0.5]), rng.choice([0, -37.25])
        objective = scale * total(terms + self.gains)
        self.model.setObjective(objective.expr + offset, "maximize" if scale > 0 else "minimize")
        self.objective, self.scale = objective.at + offset, scale

    def optimum(self):
        """None if no point is feasible."""
        feasible = self.allowed.copy()
        for _, mask in self.masks.values():
            feasible &= mask
        values = self.objective[feasible]
        return (values.max() if self.scale > 0 else values.min()) if len(values) else None


def total(terms):
    terms = list(terms)
    return Term(quicksum(term.expr for term in terms), sum(term.at for term in terms))


def split(terms):
    return [term.expr for term in terms], np.array([term.at for term in terms])


def inequality(t, term):
    side = t.level(term)
    if t.rng.random() < 0.65:
        return term.expr <= side, term.at <= side
    return term.expr >= side, term.at >= side


def row(t, term):
    constraint, mask = inequality(t, term)
    t.require(t.model.addCons(constraint), mask)


def linear(t):
    term = t.mix(low=t.rng.choice([1, -6]))
    side, style = float(t.rng.choice(term.at)), t.rng.integers(4)
    if style == 0:
        t.require(t.model.addCons(term.expr == side), term.at == side)
    elif style == 1:
        t.require(t.model.addCons((term.expr <= side + 2) >= side), abs(term.at - side - 1) <= 1)
    else:
        row(t, term if style == 2 else (1 / 7) * term)


def size(t):
    row(t, total(t.x))


def weight_row(t):
    row(t, t.pick(t.weights, 1)[0])


def weight_variable(t):
    lightest = t.model.addVar(lb=None, ub=150)
    t.model.addConss([lightest <= weight.expr for weight in t.weights])
    t.earn(lightest, np.minimum(split(t.weights)[1].min(axis=0), 150), high=3)


def soft_budget(t):
    cost, excess = t.mix(), t.model.addVar(vtype=t.rng.choice(["C", "I"]))
    t.model.addCons(cost.expr <= 6 + excess)
    t.earn(-excess, -np.maximum(cost.at - 6, 0), high=20)


def shared_budget(t):
    """Items of unit cost share a budget with edges or vertices, and the best ones fill it."""
    used, items = total(t.y or t.x), [t.model.addVar(vtype="B") for _ in range(5)]
    profits = np.sort(t.rng.integers(5, 90, 5))[::-1]
    t.model.addCons(used.expr + quicksum(items) <= 7)
    t.model.addCons(quicksum(items) <= 3)
    t.allowed &= used.at <= 7
    best = np.append(0, profits.cumsum())[np.clip(7 - used.at, 0, 3).astype(int)]
    t.earn(quicksum(int(p) * item for p, item in zip(profits, items, strict=True)), best, high=2)


def opening_cost(t):
    served, opened = t.pick(t.x, 3), t.model.addVar(vtype=t.rng.choice(["B", "C"]), ub=1)
    t.model.addConss([x.expr <= opened for x in served])
    t.earn(-opened, -split(served)[1].max(axis=0), high=150)


def fixing(t):
    (term,), value = t.pick(t.binaries, 1), t.rng.integers(2)
    if term.expr.getLbOriginal() < term.expr.getUbOriginal():
        (t.model.chgVarLb if value else t.model.chgVarUb)(term.expr, value)
        t.allowed &= term.at == value


def knapsack(t):
    variables, at = split(t.pick(t.binaries, 5))
    weights, capacity = t.rng.integers(1, 9, len(at)), int(t.rng.integers(3, 14))
    constraint = t.model.addConsKnapsack(variables, weights.tolist(), capacity)
    t.require(constraint, weights @ at <= capacity)


def logic_or(t):
    variables, at = split(t.pick(t.binaries, 3))
    t.require(t.model.addConsLogicor(variables), at.any(axis=0))


def cardinality(t):
    """Of binaries: on other integers SCIP alone is often wrong."""
    variables, at = split(t.pick(t.binaries, 6))
    most = int(t.rng.integers(1, 4))
    t.model.addConsCardinality(variables, most)
    t.allowed &= np.count_nonzero(at, axis=0) <= most


def indicator(t):
    (switch,), on = t.pick(t.binaries, 1), bool(t.rng.random() < 0.7)
    constraint, mask = inequality(t, t.mix(high=t.rng.choice([1, 5])))
    t.model.addConsIndicator(constraint, switch.expr, activeone=on)
    t.allowed &= mask | (switch.at != on)


def amounts(t, count):
    """Continuous variables, each of which some vertex lets rise to 2."""
    gates = t.pick(t.x, count)
    variables = [t.model.addVar(ub=2) for _ in gates]
    t.model.addConss([z <= 2 * gate.expr for z, gate in zip(variables, gates, strict=True)])
    prices = t.rng.integers(1, 40, len(gates))
    income = quicksum(int(p) * z for p, z in zip(prices, variables, strict=True))
    return variables, income, 2 * prices[:, None] * split(gates)[1]


def sos1(t):
    if t.rng.random() < 0.5:
        variables, at = split(t.pick(t.x + t.integers, 4))
        t.require(t.model.addConsSOS1(variables), np.count_nonzero(at, axis=0) <= 1)
    else:
        variables, income, at = amounts(t, 3)
        t.model.addConsSOS1(variables)
        t.earn(income, at.max(axis=0), high=2)


def sos2(t):
    if t.rng.random() < 0.5:
        variables, at = split(t.pick(t.x + t.integers, 4))
        apart = [(at[i] != 0) & (at[j] != 0) for j in range(len(at)) for i in range(j - 1)]
        t.require(t.model.addConsSOS2(variables), ~np.any(apart, axis=0))
    else:
        variables, income, at = amounts(t, 4)
        t.model.addConsSOS2(variables)
        t.earn(income, (at[1:] + at[:-1]).max(axis=0), high=2)


def gate(t, add, truth):
    variables, at = split(t.pick(t.binaries, t.rng.integers(3, 5)))
    if t.rng.random() < 0.5:
        t.require(add(variables[1:], variables[0]), truth(at[1:], axis=0) == at[0])
    else:
        add(variables[1:], result := t.model.addVar(vtype="B"))
        t.earn(result, truth(at[1:], axis=0) * 1.0, low=-80, high=80)


def xor(t):
    (variables, at), odd = split(t.pick(t.binaries, 4)), bool(t.rng.integers(2))
    t.require(t.model.addConsXor(variables, odd), at.sum(axis=0) % 2 == odd)


def disjunction(t):
    rows, masks = zip(*(inequality(t, t.mix()) for _ in range(2)), strict=True)
    t.require(t.model.addConsDisjunction(rows), np.any(masks, axis=0))


def cumulative(t):
    """Three jobs of length 2 on two machines. Each starts at 2 if some vertex is chosen, else 0."""
    gates = t.pick(t.x, 3)
    starts = [t.model.addVar(vtype="I", ub=2) for _ in gates]
    t.model.addConss([start == 2 * x.expr for start, x in zip(starts, gates, strict=True)])
    late = total(gates).at
    t.require(t.model.addConsCumulative(starts, [2] * 3, [1] * 3, 2), (late > 0) & (late < 3))


def quadratic(t):
    pairs = [t.pick(t.x + t.integers, 2) for _ in range(3)]
    products = total(
        int(t.rng.integers(-5, 9)) * Term(a.expr * b.expr, a.at * b.at) for a, b in pairs
    )
    if t.rng.random() < 0.5:
        row(t, products + t.mix(high=3))
    else:
        t.model.addCons((value := t.model.addVar(lb=None)) <= products.expr)
        t.earn(value, products.at, high=20)


def nonlinear(t):
    load = t.mix(t.binaries, high=4)
    concave = [
        Term(sqrt(load.expr + 1), np.sqrt(load.at + 1)),
        Term(log(load.expr + 1), np.log(load.at + 1)),
        Term(-exp(load.expr / 8), -np.exp(load.at / 8)),
        Term(-abs(load.expr - 3), -abs(load.at - 3)),
        Term((load.expr - 2) ** 3 / 20, (load.at - 2) ** 3 / 20),
    ][t.rng.integers(5)]
    if t.rng.random() < 0.5:
        row(t, concave)
    else:
        t.model.addCons((value := t.model.addVar(lb=None)) <= concave.expr)
        t.earn(value, concave.at, high=40)


LINEAR = {
    "linear": linear,
    "size": size,
    "weight row": weight_row,
    "weight variable": weight_variable,
    "soft budget": soft_budget,
    "shared budget": shared_budget,
    "opening cost": opening_cost,
    "fixing": fixing,
    "knapsack": knapsack,
    "logic or": logic_or,
}
KINDS = LINEAR | {
    "cardinality": cardinality,
    "indicator": indicator,
    "sos1": sos1,
    "sos2": sos2,
    "and": lambda t: gate(t, t.model.addConsAnd, np.all),
    "or": lambda t: gate(t, t.model.addConsOr, np.any),
    "xor": xor,
    "disjunction": disjunction,
    "cumulative": cumulative,
    "quadratic": quadratic,
    "nonlinear": nonlinear,
}
