"""Each story under plain SCIP and with one more line of ours: the median over some seeds.

    python -m benchmarks.never_slower [STORY...] [--seeds N] [--limit SECONDS] [--cpu]

Times include building the model, but not loading the kernels. Plain SCIP is stopped once it has
taken long enough to settle the comparison, so its time (marked >) is then a lower limit.
"""

import argparse
import random
import time
from statistics import geometric_mean, median

import networkx as nx
from pyscipopt import Model, quicksum

import ewmcp_scip as ew
from benchmarks.stories import STORIES, coverage, four_teams

TEAMS = ("four_teams", "five_groups", "fair_teams")


def by_hand(model, graph, exact=False, attach=False):
    """`exact` adds the rows that push y up, which a model needs if it dislikes weight."""
    x = {v: model.addVar(vtype="B") for v in graph}
    y = {edge: model.addVar(ub=1) for edge in graph.edges}
    model.addConss([y[edge] <= x[end] for edge in y for end in edge])
    model.addConss([y[u, v] >= x[u] + x[v] - 1 for u, v in y if exact])
    model.addConss([x[u] + x[v] <= 1 for u, v in nx.non_edges(graph)])
    if attach:
        ew.attach(model, graph, x, y)
    return x, quicksum(c * y[u, v] for u, v, c in graph.edges(data="weight"))


def compact(model, graph, exact=False):
    clique = ew.add_clique(model, graph)
    return clique.x, clique.weight


WAYS = {
    "attach(model)": by_hand,
    "attach(x, y)": lambda model, graph, exact=False: by_hand(model, graph, exact, True),
    "add_clique": compact,
}


def measure(story, way, seed, limit, cpu=False):
    """The seconds, and the optimum: None if it was not proved, and -inf if there is none."""
    clock = time.process_time if cpu else time.perf_counter
    model, start = Model(), clock()
    model.hideOutput()
    model.setParams({"limits/time": limit, "timing/clocktype": 1 if cpu else 2})
    model.setObjective(story(model, WAYS.get(way, by_hand), random.Random(seed)), "maximize")
    if way == "attach(model)":
        ew.attach(model)
    model.optimize()
    seconds, status = clock() - start, model.getStatus()
    value = model.getObjVal() if status == "optimal" else {"infeasible": -1e30}.get(status)
    model.free()
    return seconds, value


def compare(story, seed, limit, cpu):
    runs = {way: measure(story, way, seed, limit, cpu) for way in WAYS}
    factor = 12 if story.__name__ in TEAMS else 2
    enough = min(limit, 0.3 + factor * max(seconds for seconds, _ in runs.values()))
    runs["plain"] = measure(story, "plain", seed, enough, cpu)
    values = [value for _, value in runs.values() if value is not None]
    if values and max(values) - min(values) > 1e-3:
        raise SystemExit(f"{story.__name__}, seed {seed}: the optima differ: {runs}")
    return runs


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("stories", nargs="*", metavar="STORY")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--limit", type=float, default=10)
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    arguments = parser.parse_args()
    for way in WAYS:
        for story in (coverage, four_teams):
            measure(story, way, 0, 1)  # Loads the kernels.
    print(f"{'seconds':<13}" + "".join(f"{name:>15}" for name in ("plain", "at most", *WAYS)))
    medians, slow = {}, []
    for story in STORIES:
        if (name := story.__name__) in (arguments.stories or [name]):
            seeds = range(1, arguments.seeds + 1)
            runs = [compare(story, seed, arguments.limit, arguments.cpu) for seed in seeds]
            times = medians[name] = {way: median(r[way][0] for r in runs) for way in runs[0]}
            allowed = 1.5 * times["plain"] + 0.3
            slow += [f"{name} by {way}" for way in WAYS if times[way] > allowed]
            stopped = any(r["plain"][1] is None and r["plain"][0] <= times["plain"] for r in runs)
            cells = [f"{'>' * stopped}{times['plain']:.2f}", f"{allowed:.2f}"]
            cells += [f"{times[way]:.2f}" for way in WAYS]
            print(f"{name:<13}" + "".join(f"{cell:>15}" for cell in cells), flush=True)
    print(f"over 1.5 times plain SCIP plus 0.3 s: {', '.join(slow) or 'none'} (target: none)")
    for way in WAYS if medians.keys() >= set(TEAMS) else ():
        ratio = geometric_mean(medians[name]["plain"] / medians[name][way] for name in TEAMS)
        print(f"teams by {way}: at least {ratio:.1f} times as fast as plain SCIP (target: 5)")


if __name__ == "__main__":
    main()
