"""`ew.solve`: the heaviest or the lightest clique, with a proof."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any, Unpack

from ewmcp_scip.errors import Interrupted
from ewmcp_scip.formats import ReaderOptions, as_instance, takes_graph
from ewmcp_scip.jobs.restrictions import restricted
from ewmcp_scip.jobs.result import Result, Solution
from ewmcp_scip.jobs.solve.by_scip import solve_by_scip
from ewmcp_scip.jobs.solve.by_search import solve_by_search
from ewmcp_scip.jobs.solve.overlaps import solve_in_turns
from ewmcp_scip.jobs.solve.requirements import Requirements
from ewmcp_scip.jobs.solve.run import Run, SolveOptions
from ewmcp_scip.runtime.cores import available_cores
from ewmcp_scip.runtime.files import PathLike


@takes_graph
def solve(
    graph: Any,
    time_limit: float | None = None,
    threads: int | None = None,
    *,
    formulation: str | None = None,
    plugins: str = "all",
    seed: int = 0,
    size: int | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    constraints: Any = None,
    include: Iterable[Hashable] = (),
    exclude: Iterable[Hashable] = (),
    start: Iterable[Hashable] | None = None,
    gap: float = 0.0,
    top: int | None = None,
    min_weight: float | None = None,
    max_overlap: int | None = None,
    checkpoint: PathLike | None = None,
    scheduler: Any = None,
    on_clique: Callable[[Solution], object] | None = None,
    on_progress: Callable[[Result], object] | None = None,
    **reading: Unpack[ReaderOptions],
) -> Result:
    """Find the clique whose edges and vertices weigh most, or with `minimize=True` least.

    The empty clique counts. It weighs 0, or the graph's constant if it has one.

    Args:
        graph: Anything that `as_instance` takes.
        time_limit: Seconds, without the first run's compilation.
        threads: The most that are busy at once; by default one for each core.
        formulation: "compact", "f1", "f11" or "sets". By default compact, or f11 without plugins.
        plugins: "all" hands the tree to the search, "bounds" keeps it in SCIP with our bounds, and
            "none" is plain SCIP.
        seed: For the local search and for SCIP.
        size: The exact number of vertices that the clique must have.
        min_size: The fewest.
        max_size: The most.
        constraints: A SciPy `LinearConstraint`, or a list of them, on the vector that is 1 for the
            clique's vertices and else 0. Columns are in the order of `as_instance(graph).labels`.
        include: Labels that the clique must have.
        exclude: Labels that it must not have.
        start: A feasible clique to begin with.
        gap: Stop once no clique can beat the best by more than this share of its weight.
        top: Also find this many of the best maximal cliques. Maximal means that no vertex can join
            without making the weight worse or breaking a limit.
        min_weight: List in `top` all maximal cliques of at least this weight, or the `top` best
            of them. If there is none, the problem is infeasible.
        max_overlap: Each clique of the list is the best that shares at most so many vertices with
            each earlier one.
        checkpoint: A file that keeps the search's state, and from which the same call resumes.
        scheduler: A Dask `Client`, or a scheduler's address, whose workers do the search.
        on_clique: Called with each better clique, from any thread but one at a time.
        on_progress: Called with the state of the solve, up to five times a second.
        **reading: How to read the graph, as in `as_instance`. `minimize` is among these.

    Returns:
        The best clique, its dual bound, and whether it is proved optimal.

    Raises:
        InputError: The graph or an option is wrong.
        Interrupted: After Ctrl-C. Its `result` has the best clique and a valid bound.
        Exception: Any other that ends the solve, as from a callback, gets such a `result` too.

    Examples:
        >>> import ewmcp_scip as ew
        >>> edges = [("a", "b", 3), ("b", "c", 4), ("a", "c", 5), ("c", "d", 9)]
        >>> result = ew.solve(edges)
        >>> result.status, result.weight, result.clique
        ('optimal', 12, ['a', 'b', 'c'])
        >>> ew.solve(edges, include=["d"]).clique
        ['c', 'd']
    """
    options = SolveOptions(
        formulation or ("f11" if plugins == "none" else "compact"),
        plugins,
        available_cores() if threads is None else threads,
        seed,
        gap,
        top,
        checkpoint,
        scheduler,
        min_weight,
        max_overlap,
    )
    instance = restricted(as_instance(graph, **reading), constraints=constraints)
    run = Run(time_limit, options, on_clique, on_progress)
    requirements = Requirements(instance, min_size, max_size, include, exclude, size)
    first = None if start is None else requirements.start(start)
    cutoff = options.goal(requirements).cutoff
    try:
        with run:
            if first is not None and requirements.score(first) > cutoff:
                run.announce(requirements, first)
            if max_overlap is not None:
                state = solve_in_turns(requirements, run, first)
            elif plugins == "all":
                state = solve_by_search(requirements, run, first)
            else:
                state = solve_by_scip(requirements, run, first)
    except BaseException as error:
        run.fail(error)
        state = None
    if run.error is not None:
        # The first exception is the one to tell of, even if no memory is left for a result.
        with suppress(Exception):
            _attach(run.error, run.result(requirements, state or run.salvage(requirements)))
        raise run.error
    result = run.result(requirements, state or run.salvage(requirements))
    if run.interrupted:
        raise Interrupted(result)
    return result


def _attach(error: Any, result: Result) -> None:
    """An exception of the user's own may have another use for the name."""
    if isinstance(getattr(error, "result", None), Result | None):
        error.result = result
