"""`ewmcp solve`: the heaviest or the lightest clique."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ewmcp_scip.cli.graph_input import Json, RuledSource, Threads, option, with_graph
from ewmcp_scip.errors import InputError, Interrupted
from ewmcp_scip.runtime import blas
from ewmcp_scip.runtime.files import PathLike, check_not_input, check_writable

if TYPE_CHECKING:
    from ewmcp_scip.instance import Instance
    from ewmcp_scip.jobs.result import Result


@with_graph
def command(
    source: RuledSource,
    time_limit: Annotated[float | None, option("Stop after so many seconds.", "S")] = None,
    threads: Threads = None,
    formulation: Annotated[
        str | None, option("By default compact, or f11 without plugins.", "compact|f1|f11|sets")
    ] = None,
    plugins: Annotated[
        str,
        option("The search (default), SCIP with our bounds, or plain SCIP.", "all|bounds|none"),
    ] = "all",
    seed: Annotated[int, option("For the local search and SCIP.", "N")] = 0,
    include: Annotated[
        list[str] | None, option("Force a vertex in. Repeat it, or use commas.", "LABEL")
    ] = None,
    exclude: Annotated[list[str] | None, option("Force a vertex out, likewise.", "LABEL")] = None,
    start: Annotated[Path | None, option("Begin with this solution's clique.", "FILE")] = None,
    gap: Annotated[float, option("Stop within this share of the optimum.", "G")] = 0.0,
    top: Annotated[int | None, option("List the K best maximal cliques.", "K")] = None,
    min_weight: Annotated[
        float | None, option("List all maximal cliques of at least this weight.", "W")
    ] = None,
    max_overlap: Annotated[
        int | None, option("Listed cliques share at most N vertices.", "N")
    ] = None,
    checkpoint: Annotated[Path | None, option("Save the search here, and resume.", "FILE")] = None,
    scheduler: Annotated[str | None, option("Search on this Dask cluster.", "ADDRESS")] = None,
    output: Annotated[Path | None, option("Write the solution as JSON.", "FILE")] = None,
    plot: Annotated[Path | None, option("Draw the clique: .png, .pdf or .svg.", "FILE")] = None,
    as_json: Json = False,
) -> None:
    """Find the clique whose edges weigh most, or with --minimize least."""
    blas.start_with(1)  # No solve gains from more.
    from ewmcp_scip.cli.progress import progress_line
    from ewmcp_scip.jobs.solutions import LabelFinder, read_solution

    _check_targets(source, output, plot, checkpoint)
    instance = source.read()
    finder = LabelFinder(instance)
    first = None if start is None else read_solution(start, finder)[0].clique
    from ewmcp_scip.jobs.solve import solve

    failure: BaseException | None = None
    with progress_line() as on_progress:
        try:
            result = solve(
                instance,
                time_limit,
                threads,
                formulation=formulation,
                plugins=plugins,
                seed=seed,
                **source.sizes(),
                include=finder.find_all(include or []),
                exclude=finder.find_all(exclude or []),
                start=first,
                gap=gap,
                top=top,
                min_weight=min_weight,
                max_overlap=max_overlap,
                checkpoint=checkpoint,
                scheduler=scheduler,
                on_progress=on_progress,
            )
        except (Interrupted, Exception) as error:
            reached = getattr(error, "result", None)
            if reached is None or not (reached.clique or isinstance(error, Interrupted)):
                raise
            failure, result = error, reached
    try:
        _deliver(instance, result, as_json, output, plot)
    except InputError:
        if not isinstance(failure, Exception):  # Else it is likely the same full disk.
            raise
    if isinstance(failure, Interrupted):
        raise typer.Exit(130)
    if failure is not None:
        raise failure


def _deliver(
    instance: "Instance", result: "Result", as_json: bool, output: Path | None, plot: Path | None
) -> None:
    from ewmcp_scip.jobs.solutions import write_solution

    try:
        print(json.dumps(result.as_dict()) if as_json else result.summary(), flush=True)
        if as_json and result.note:
            print(f"note: {result.note}", file=sys.stderr)
    finally:
        if output:
            write_solution(result, output)
    if plot:
        _draw(instance, result, plot)


def _check_targets(
    source: RuledSource, output: Path | None, plot: Path | None, checkpoint: Path | None
) -> None:
    """Fail now, and not after a long solve."""
    targets = [path for path in (output, plot, checkpoint) if path is not None]
    if len({path.resolve() for path in targets}) < len(targets):
        raise InputError("--output, --plot and --checkpoint must name different files")
    for path in targets:
        for read in filter(None, (source.path, source.vertices)):
            check_not_input(path, read)
        check_writable(path)
    if plot:
        from ewmcp_scip.plots.style import figure_format

        figure_format(plot)


def _draw(instance: "Instance", result: "Result", path: PathLike) -> None:
    from ewmcp_scip.plots.clique import plot_clique
    from ewmcp_scip.plots.style import save

    save(plot_clique(instance, result.clique).figure, path)
