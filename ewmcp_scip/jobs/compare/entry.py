"""Every bound beside those that SCIP and CP-SAT reach by themselves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from ewmcp_scip.coloring import ColoringChoice
from ewmcp_scip.errors import InputError
from ewmcp_scip.formats import ReaderOptions, as_instance, takes_graph
from ewmcp_scip.instance import Instance, sign_of, users_bound
from ewmcp_scip.jobs.bound import BOUNDS, BoundJob
from ewmcp_scip.jobs.compare.solver_rows import cpsat_rows, scip_rows
from ewmcp_scip.jobs.comparison import Comparison, Row
from ewmcp_scip.jobs.restrictions import restricted
from ewmcp_scip.jobs.sense import sense_of
from ewmcp_scip.jobs.solve import solve
from ewmcp_scip.jobs.tolerance import margin, widened
from ewmcp_scip.runtime.memory import TooLarge

__all__ = ["Comparison", "Row", "compare"]

Rowmaker = Callable[[str], list[Row]]


@takes_graph
def compare(
    graph: Any,
    time_limit: float = 10.0,
    *,
    coloring: ColoringChoice = "dsatur",
    plugins: str = "all",
    seed: int = 0,
    threads: int | None = None,
    on_row: Callable[[Row], object] = lambda row: None,
    size: int | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    constraints: Any = None,
    **reading: Unpack[ReaderOptions],
) -> Comparison:
    """Run every bound, and SCIP and CP-SAT, on one graph.

    A run that is too large or fails costs its own row only. Ctrl-C gives the rows so far.

    Args:
        graph: Anything that `as_instance` takes.
        time_limit: Seconds for each bound and solver.
        coloring: As for `bound`.
        plugins: "all" or "bounds", for the runs of SCIP that have them.
        seed: For all that is random.
        threads: For the clique and the bounds by name. SCIP and CP-SAT use one.
        on_row: Called with each row as its run ends.
        size: The exact number of vertices that a clique must have.
        min_size: The fewest.
        max_size: The most.
        constraints: Linear constraints on the vertices, as for `solve`.
        **reading: How to read the graph, as in `as_instance`. With `minimize=True` the rows are
            lower bounds.

    Returns:
        The best clique, then a row for each bound and solver.

    Raises:
        InputError: The graph or an option is wrong.

    Examples:
        >>> import ewmcp_scip as ew
        >>> from ewmcp_scip.generators import example
        >>> graph = example("a").instance
        >>> table = ew.compare(graph)
        >>> table["clique"].value, table["ub3"].value
        (13, 19.5)
    """
    if plugins not in ("all", "bounds"):
        raise InputError(f"unknown plugins {plugins!r}; choose all or bounds")
    instance = restricted(as_instance(graph, **reading), size, min_size, max_size, constraints)
    job = BoundJob(instance, ["ub2"], coloring, seed=seed, time_limit=time_limit, threads=threads)
    rows: list[Row] = []
    sense = sense_of(instance)
    try:
        for name, run in _runs(job, plugins, time_limit):
            for row in _attempt(name, run):
                if rows and name not in BOUNDS:  # A solver's figures, of the maximisation.
                    if rows[0].status != "optimal":
                        row = _with_margin(row, job.instance)
                    row = _in_users_terms(row, instance)
                rows.append(replace(_beside(rows[0] if rows else row, row, instance), sense=sense))
                on_row(rows[-1])
            if row.status == "interrupted":
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        return Comparison(tuple(rows), time_limit, interrupted=True, sense=sense)
    return Comparison(tuple(rows), time_limit, sense=sense)


def _runs(job: BoundJob, plugins: str, limit: float) -> Iterator[tuple[str, Rowmaker]]:
    shared: dict[str, Any] = {"instance": job.instance, "limit": limit, "seed": job.seed}
    yield "clique", partial(_clique_rows, job=job)
    for name in BOUNDS:
        yield name, partial(_bound_rows, job=job)
    for solver, level in (("scip", "none"), ("scip+plugins", plugins)):
        for kind in ("f1", "f11"):
            yield f"{solver} {kind}", partial(scip_rows, formulation=kind, plugins=level, **shared)
    yield "cp-sat f11", partial(cpsat_rows, **shared)


def _clique_rows(name: str, job: BoundJob) -> list[Row]:
    result = solve(job.asked, job.time_limit, job.threads, seed=job.seed)
    note = "minimising, so the other rows are lower bounds" if job.asked.minimize else ""
    notes = "; ".join(filter(None, (note, result.note)))
    return [Row(name, result.weight, result.seconds, result.status, notes)]


def _bound_rows(name: str, job: BoundJob) -> list[Row]:
    job.check_size(name)
    found = job.run(name)
    value = found.value if math.isfinite(found.value) else None
    return [Row(name, value, found.seconds, found.status)]


def _attempt(name: str, run: Rowmaker) -> list[Row]:
    try:
        return run(name)
    except (TooLarge, MemoryError) as error:
        status, note = "too_large", str(error)
    except TimeoutError as error:
        status, note = "time_limit", str(error)
    except InputError as error:
        status, note = "refused", str(error)
    except Exception as error:  # PySCIPOpt raises a bare Exception when its LP solver fails.
        status, note = "failed", f"{type(error).__name__}: {error}"
    return [Row(name, None, None, status, " ".join(note.split()))]


def _with_margin(row: Row, instance: Instance) -> Row:
    """Without the optimum to hold it against, a solver's figure is a bound only with a margin."""
    if row.value is None:
        return row
    return replace(row, value=float(widened(row.value, margin(instance), instance)))


def _in_users_terms(row: Row, instance: Instance) -> Row:
    value = None if row.value is None else users_bound(instance, row.value)
    trace = tuple((seconds, users_bound(instance, bound)) for seconds, bound in row.trace)
    return replace(row, value=value, trace=trace)


def _beside(best: Row, row: Row, instance: Instance) -> Row:
    """Add the ratio. Tolerances can put a solver's figure on the wrong side of the clique."""
    if row.status == "infeasible" and best.value is not None:
        return Row(row.name, None, row.seconds, "failed", "it found no clique, but there is one")
    if row.value is None or best.value is None:
        return row
    sign, solvers_share = sign_of(instance), abs(best.value - instance.constant)
    if sign * (best.value - row.value) > (1e-6 * solvers_share or 1e-9):
        side = "above" if instance.minimize else "below"
        note = f"it gave {row.value:.6g}, which is {side} the best clique"
        return Row(row.name, None, row.seconds, "failed", note)
    value = (min if instance.minimize else max)(row.value, best.value)
    has_ratio = best.value != 0 if instance.minimize else best.value > 0
    return replace(row, value=value, ratio=value / best.value if has_ratio else None)
