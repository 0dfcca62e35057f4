"""`ewmcp check`: verify a solution."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ewmcp_scip.cli.graph_input import Json, RuledSource, with_graph


@with_graph
def command(
    source: RuledSource,
    solution: Annotated[
        Path, typer.Argument(metavar="SOLUTION", help="JSON from `solve`, or a list of labels.")
    ],
    as_json: Json = False,
) -> None:
    """Verify that a solution is a clique within the sizes and rules, and as heavy as it claims."""
    from ewmcp_scip.jobs.check import check
    from ewmcp_scip.jobs.restrictions import restricted
    from ewmcp_scip.jobs.result import number_text
    from ewmcp_scip.jobs.sense import MINIMIZE
    from ewmcp_scip.jobs.solutions import LabelFinder, read_solution

    instance = restricted(source.read(), **source.sizes())
    claims = read_solution(solution, LabelFinder(instance))
    verdicts = [check(instance, claim.clique, claim.weight) for claim in claims]
    verdict = next((each for each in verdicts if not each), verdicts[0])
    if verdict.weight is None and claims[0].sense == MINIMIZE and not instance.minimize:
        # A matrix's zeros are edges only then.
        verdict = replace(verdict, reason=f"{verdict.reason}; it was solved with --minimize")
    if as_json:
        print(json.dumps(asdict(verdict)))
    elif verdict:
        size = len(claims[0].clique)
        print(f"valid: a clique of size {size} and weight {number_text(verdict.weight)}")
    else:
        print(f"invalid: {verdict.reason}")
    if not verdict:
        raise typer.Exit(1)
