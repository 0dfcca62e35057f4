"""A complete graph as a quadratic model, for plain SCIP and CP-SAT.

Each solver returns whether it proved the optimum, and its bound.
"""

from ortools.sat.python import cp_model
from pyscipopt import Model, quicksum


def budget_of(graph):
    """The costs and the budget of a knapsack."""
    (rule,) = graph.rules
    return rule.coefficients, rule.upper


def pairs(graph):
    return [
        edge for edge in zip(*(each.tolist() for each in graph.edges()), strict=True) if edge[2]
    ]


def scip(graph, size, limit):
    model = Model()
    model.hideOutput()
    x, weight = [model.addVar(vtype="B") for _ in range(graph.n)], model.addVar(lb=None)
    model.addCons(weight <= quicksum(c * x[u] * x[v] for u, v, c in pairs(graph)))
    if size:
        model.addCons(quicksum(x) == size)
    if graph.rules:
        costs, budget = budget_of(graph)
        model.addCons(quicksum(costs[v] * x[v] for v in range(graph.n)) <= budget)
    own = quicksum(graph.vertex_weights[v] * x[v] for v in range(graph.n))
    model.setObjective(weight + own, "maximize")
    model.setParam("limits/time", limit)
    model.optimize()
    return model.getStatus() == "optimal", model.getDualbound()


def cp_sat(graph, size, limit):
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_bool_var("") for _ in range(graph.n)]
    terms = [c * each for c, each in zip(graph.vertex_weights.tolist(), x, strict=True)]
    for u, v, c in pairs(graph):
        both = model.new_bool_var("")
        model.add_multiplication_equality(both, [x[u], x[v]])
        terms.append(c * both)
    if size:
        model.add(sum(x) == size)
    if graph.rules:
        costs, budget = budget_of(graph)
        model.add(sum(int(costs[v]) * x[v] for v in range(graph.n)) <= int(budget))
    model.maximize(sum(terms))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, 2
    return solver.solve(model) == cp_model.OPTIMAL, solver.best_objective_bound
