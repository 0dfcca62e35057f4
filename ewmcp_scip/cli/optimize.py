"""`ewmcp optimize`: a model from any tool."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ewmcp_scip.cli.graph_input import Json, Threads, option
from ewmcp_scip.runtime import blas
from ewmcp_scip.runtime.files import check_not_input, check_writable, write_whole


def command(
    model: Annotated[
        Path,
        typer.Argument(
            metavar="MODEL",
            help="An .lp, .mps, .opb, .wbo, .cnf, .cip, .pip, .rlp, .fzn, .osil or .nl file, "
            "perhaps compressed.",
        ),
    ],
    time_limit: Annotated[float | None, option("Stop after so many seconds.", "S")] = None,
    threads: Threads = None,
    output: Annotated[Path | None, option("Write the solution in SCIP's format.", "FILE")] = None,
    max_bytes: Annotated[int | None, option("Allow a file this large, unpacked.", "N")] = None,
    as_json: Json = False,
) -> None:
    """Solve a model in one of SCIP's formats, with the plugins on the cliques in it."""
    blas.start_with(1)
    if output:
        check_not_input(output, model)
        check_writable(output)
    from ewmcp_scip.jobs.optimize import optimize

    outcome = optimize(model, time_limit, threads, max_bytes)
    try:
        print(json.dumps(outcome.as_dict()) if as_json else outcome.summary(), flush=True)
    finally:
        if output:
            with write_whole(output) as file:
                file.write(outcome.solution_text())
    if outcome.status == "interrupted":
        raise typer.Exit(130)
