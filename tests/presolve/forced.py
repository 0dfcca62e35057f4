"""Seeded small cases with each reduction forced on and the local search off, against enumeration.

`python -m tests.presolve.forced 10000` is the long run: so many graphs, and as many sets of points.
"""

import itertools
import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.spatial.distance import pdist, squareform

from ewmcp_scip.instance import Instance, PointSet, SideConstraint, altered, as_maximization
from ewmcp_scip.instance.metrics import metric_of
from ewmcp_scip.presolve import Problem, Rows, against_a_solution, form_of
from ewmcp_scip.presolve.params import PEELING
from ewmcp_scip.presolve.vertex_bounds import Sizes, under_plane
from ewmcp_scip.runtime.clock import Clock
from ewmcp_scip.search import Goal, Shrinker, shrink
from ewmcp_scip.search.shrinking.points import planes
from ewmcp_scip.search.storage.graph import Inequalities
from tests.search.oracles import feasible_cliques, random_rows, saturated_weights, solved, weigh
from tests.support import WEIGHTS, random_instance

FORCED = PEELING._replace(min_gain=0, min_colors=0, max_bits_per_entry=10**9, max_excess=1e30)
ALL = against_a_solution(lambda: False, False, FORCED)
ON_REALS = "euclidean sqeuclidean cosine correlation cityblock chebyshev seuclidean mahalanobis"
ON_REALS = [*ON_REALS.split(), "canberra", "braycurtis", "jensenshannon", "hamming"]
ON_BITS = ["jaccard", "dice", "hamming", "cityblock", "russellrao", "rogerstanimoto", "euclidean"]


def constraints_of(rows):
    parts = zip(rows.matrix, rows.lower, rows.upper, strict=True) if rows else ()
    return [SideConstraint("row", *each) for each in parts]


def optimum_after(shrinker, instance, top=1):
    """The weights that the bare tree finds in what is left, weighed in the whole instance."""
    problem = shrinker.problem
    rest, rows = problem.form.graph(), Rows.of(problem.constraints)
    search = solved(rest.explicit() if isinstance(rest, PointSet) else rest, rows, top=top)
    cliques = [shrinker.presolved.postsolve(clique.vertices) for clique in search.cliques]
    weights = [weigh(instance, clique) for clique in cliques]
    for weight, clique in zip(weights, search.cliques, strict=True):
        assert math.isclose(weight, clique.weight + problem.offset, rel_tol=1e-12, abs_tol=1e-12)
    return weights, cliques


def check_graph(seed):
    """Returns the names of the reductions that removed a vertex."""
    rng = np.random.default_rng(seed)
    n, density = int(rng.integers(1, 13)), rng.choice([0.2, 0.5, 0.8, 0.95])
    instance = random_instance(seed, n, density, rng.choice(list(WEIGHTS)), rng.random() < 0.4)
    rows = random_rows(seed, n) if rng.random() < 0.5 else None
    ranking = sorted(feasible_cliques(instance, rows), reverse=True)
    feasible, gained = {clique for _, clique in ranking}, []
    for reductions in [*([each] for each in ALL[1:]), ALL]:
        problem = Problem(form_of(instance), constraints_of(rows))
        shrinker = Shrinker(problem, Goal(), reductions, Clock())
        if ranking and reductions is not ALL:  # Those all together start from the greedy.
            weight, clique = ranking[min(int(rng.geometric(0.5)), len(ranking)) - 1]
            shrinker.submit(np.array(clique, np.int64), weight)
            shrinker.reduce()
        else:
            list(shrink(shrinker, 1, seed))
        weights, cliques = optimum_after(shrinker, instance)
        assert len(weights) == len(ranking[:1]), seed
        if ranking:
            assert math.isclose(weights[0], ranking[0][0], rel_tol=1e-13), (seed, reductions)
            assert weights[0] == ranking[0][0] or not instance.integral, (seed, reductions)
            assert tuple(cliques[0]) in feasible, (seed, reductions)
        if shrinker.problem.form.n < n:
            gained.append("all" if reductions is ALL else type(reductions[0]).__name__)
    return gained


def point_case(seed):
    """The points as a maximisation, the same from SciPy's distances, and the rows."""
    rng = np.random.default_rng(seed)
    n, is_binary = int(rng.integers(6, 12)), rng.random() < 0.3
    name = str(rng.choice(ON_BITS if is_binary else ON_REALS))
    points = rng.random((n, 3)) * 10.0 ** rng.integers(-3, 4) + rng.choice([0, 0, 1000])
    if is_binary:
        points = np.c_[rng.random((n, rng.choice([4, 70]))) < 0.4, np.ones(n, bool)]
    elif name in ("euclidean", "sqeuclidean", "cityblock", "chebyshev") and rng.random() < 0.4:
        points = rng.integers(0, 4, (n, 2))  # With ties and duplicates.
    elif name == "jensenshannon":
        points = rng.random((n, 3))
    distances, minimize = squareform(pdist(points.astype(float), name)), rng.random() < 0.3
    own = rng.normal(0, distances.mean(), n) * rng.choice([0, 0, 0.3, 5])
    graph = PointSet.of(range(n), metric_of(points, name))
    graph = as_maximization(altered(graph, vertex_weights=own, minimize=minimize))
    pairs, sign = np.triu_indices(n, 1), -1 if minimize else 1
    explicit = Instance.from_edges(range(n), *pairs, sign * distances[pairs], sign * own)
    most = int(rng.integers(1, n // 2 + 1))
    parts = [(np.ones(n), rng.choice([most, most, 0, most // 2]), most)]
    if rng.random() < 0.5:
        others = random_rows(seed, n)
        parts += zip(others.matrix, others.lower, others.upper, strict=True)
    if rng.random() < 0.2:
        parts.append((np.arange(n) == rng.integers(n), 1, math.inf))
    return graph, explicit, Rows(*(np.array(each, float) for each in zip(*parts, strict=True)))


def assert_planes_hold(points, rows, ranking, rng):
    """At any point and any multipliers, no clique outweighs the bound of one of its vertices."""
    sizes, nobody = Sizes(int(rows.lower[0]), int(rows.upper[0])), np.zeros(points.n, bool)
    stars = planes.star_profits(points, sizes, 1)
    try:
        while True:
            next(stars)
    except StopIteration as end:
        bounds = [under_plane(end.value, sizes, nobody) + planes.margin(points, sizes.most)]
    bounds.append(planes.first_bounds(points, sizes, nobody))
    if planes.is_concave(points):
        x, has_upper = rng.random(points.n) ** 4, rows.upper < math.inf
        if ranking and ranking[0][1] and rng.random() < 0.5:
            x = np.isin(np.arange(points.n), ranking[0][1]).astype(float)
        pulls = np.concatenate([*points.scan(np.arange(points.n), lambda block, _: block @ x)])
        u = rng.random(has_upper.sum()) * rng.choice([0, points.largest])
        dualized = Inequalities(rows.matrix[has_upper], rows.upper[has_upper]), u
        bounds.append(planes.tangent_bounds(points, x, pulls, dualized, sizes, nobody, -math.inf))
    for (weight, clique), bound in itertools.product(ranking, bounds):
        assert weight <= bound[list(clique)].min(initial=math.inf)


def check_points(seed):
    points, explicit, rows = point_case(seed)
    ranking = sorted(feasible_cliques(explicit, rows), reverse=True)
    assert_planes_hold(points, rows, ranking, np.random.default_rng(seed))
    top = 3 if seed % 4 == 0 else 1
    shrinker = Shrinker(Problem(form_of(points), constraints_of(rows)), Goal(top=top), ALL, Clock())
    list(shrink(shrinker, 1, seed))
    weights, cliques = optimum_after(shrinker, explicit, top)
    expected = saturated_weights(explicit, rows)[:top]
    assert len(weights) == len(expected), seed
    assert np.allclose(weights, expected, rtol=1e-12, atol=1e-14), seed
    assert {*map(tuple, cliques)} <= {clique for _, clique in ranking}, seed
    assert shrinker.bound >= max(expected, default=-math.inf) or not ranking[0][1], seed
    return ["VertexBounds"] * (shrinker.problem.form.n < points.n)


if __name__ == "__main__":
    count = int(sys.argv[1])
    with ProcessPoolExecutor() as pool:
        for check in (check_graph, check_points):
            gains = Counter(itertools.chain(*pool.map(check, range(count), chunksize=50)))
            print(f"{count} cases of {check.__name__} agree; reduced: {dict(gains)}", flush=True)
