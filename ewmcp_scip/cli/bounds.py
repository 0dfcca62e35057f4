"""`ewmcp bounds`: upper bounds on the weight of a clique."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ewmcp_scip.cli.graph_input import Json, RuledSource, Threads, with_graph
from ewmcp_scip.errors import InputError
from ewmcp_scip.runtime import blas
from ewmcp_scip.runtime.files import check_writable, write_whole

if TYPE_CHECKING:
    from ewmcp_scip.instance import Instance
    from ewmcp_scip.jobs.bound import Bound

_QUICK_UB1_VERTICES = 1000

Coloring = Annotated[str, typer.Option(metavar="dsatur|paper|random", help="The colouring.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of every random choice.")]


@with_graph
def command(
    source: RuledSource,
    names: Annotated[
        list[str] | None,
        typer.Option(
            "--bound",
            metavar="NAME",
            help="ub1, ub1-pooled, ub1-star, ub2, ub3, f1, f11, hybrid, convex or split; repeat it "
            f"for several. By default ub2, ub3 and, up to {_QUICK_UB1_VERTICES} vertices, ub1; "
            "under sizes or rules then also convex and split.",
        ),
    ] = None,
    coloring: Coloring = "dsatur",
    sets: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="JSON lists of labels, in place of the colouring."),
    ] = None,
    order: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="UB2's class order: natural, size-asc, size-desc, weight-asc or weight-desc.",
        ),
    ] = "size-asc",
    k: Annotated[
        int | None,
        typer.Option("--k", metavar="K", help="The largest clique size, for ub3 and f11."),
    ] = None,
    seed: Seed = 0,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for each bound.")
    ] = None,
    engine: Annotated[str, typer.Option(metavar="auto|scip", help="What solves the LPs.")] = "auto",
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the proofs of the UB1 family as JSON."),
    ] = None,
    threads: Threads = None,
    as_json: Json = False,
) -> None:
    """Bound the weight of the heaviest clique from above."""
    blas.start_with(threads)
    from ewmcp_scip.jobs.bound import UB1_FAMILY, BoundJob
    from ewmcp_scip.jobs.comparison import upper_text
    from ewmcp_scip.jobs.restrictions import restricted

    if certificate:
        check_writable(certificate)
    instance = restricted(source.read(), **source.sizes())
    names = list(dict.fromkeys(names or _quick(instance)))
    if certificate and not set(names) & set(UB1_FAMILY):
        raise InputError(f"--certificate needs one of the bounds {', '.join(UB1_FAMILY)}")
    classes = _read_sets(sets, instance) if sets else coloring
    job = BoundJob(instance, names, classes, order, seed, time_limit, engine, k, threads)
    if not as_json:
        print(f"{instance.n} vertices, {instance.m} edges, {job.colors} colours")
        print(f"{'bound':<10} {'value':>16} {'seconds':>9}  status", flush=True)
    found = []
    for name in names:
        found.append(last := job.run(name))
        if not as_json:
            value = upper_text(last.value)
            print(f"{name:<10} {value:>16} {last.seconds:>9.3f}  {last.status}", flush=True)
        if last.status == "interrupted":
            break
    if as_json:
        print(json.dumps({"colors": job.colors, "bounds": {b.name: _entry(b) for b in found}}))
    if certificate:
        _write_certificates(certificate, found)
    if last.status == "interrupted":
        raise typer.Exit(130)


def _quick(instance: "Instance") -> list[str]:
    if instance.n > _QUICK_UB1_VERTICES:
        return ["ub2", "ub3"]
    limited = instance.rules or instance.clique_size is not None
    return ["ub1", "ub2", "ub3", *(["convex", "split"] if limited else [])]


def _entry(bound: "Bound") -> dict[str, Any]:
    value = bound.value if bound.value > -math.inf else None
    return {"value": value, "seconds": bound.seconds, "status": bound.status}


def _read_sets(path: Path, instance: "Instance") -> list[list[Any]]:
    try:
        sets = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not JSON: {error}") from None
    if not (isinstance(sets, list) and all(isinstance(each, list) for each in sets)):
        raise InputError(f"{path}: expected a list of lists of vertex labels")
    # A file's labels may be numbers or text, and 7 should find "7".
    labels = {str(label): label for label in instance.labels}
    return [[labels.get(str(label), label) for label in each] for each in sets]


def _write_certificates(path: Path, bounds: list["Bound"]) -> None:
    proofs = {
        bound.name: {
            "value": bound.value,
            "split": [[*edge, *shares] for edge, shares in bound.certificate.split.items()],
            "sets": [{"vertices": labels, "weight": w} for labels, w in bound.certificate.sets],
        }
        for bound in bounds
        if bound.certificate
    }
    with write_whole(path) as file:
        json.dump({"format": "ewmcp-certificate", "version": 1, "bounds": proofs}, file)
