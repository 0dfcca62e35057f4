"""FILE and the reader's options, shared by every command that takes a graph."""

import functools
import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from ewmcp_scip.instance import Instance

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def option(description: str, metavar: str, *names: str, show_default: bool = False) -> Any:
    return typer.Option(*names, help=description, metavar=metavar, show_default=show_default)


Threads = Annotated[int | None, option("The most busy threads; by default one a core.", "N")]

_IN_PYTHON = {"edge_attribute": "weight", "vertex_attribute": "vertex_weight"}


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a graph file. Each field is an option of the command line."""

    weights: Annotated[str, option("The source of edge weights.", "auto|file|mod200|unit")] = "auto"
    format: Annotated[
        str | None,
        option("dimacs, edges, matrix, mtx, metis, pajek, gml, graphml or mdplib.", "NAME"),
    ] = None
    directed: Annotated[str | None, option("Merge arcs into edges.", "sum|max|min|mean")] = None
    columns: Annotated[
        str | None, option("An edge list's columns, by name or number from 1.", "FROM,TO[,WEIGHT]")
    ] = None
    header: Annotated[
        bool | None, option("Whether a table starts with a header.", "", "--header/--no-header")
    ] = None
    delimiter: Annotated[str | None, option("A table's separator, tab or space.", "CHAR")] = None
    comments: Annotated[
        str | None, option("The characters that begin a table's comments.", "CHARS")
    ] = None
    decimal: Annotated[str | None, option("The decimal mark: . or ,", "CHAR")] = None
    encoding: Annotated[str | None, option("The text's encoding, such as cp1250.", "NAME")] = None
    edge_attribute: Annotated[
        str | None, option("The attribute or column that holds edge weights.", "NAME")
    ] = None
    vertex_attribute: Annotated[
        str | None, option("The attribute that holds vertex weights; '' drops them.", "NAME")
    ] = None
    zero_edges: Annotated[
        bool, option("Read a matrix's zeros as edges of weight 0.", "", "--zero-edges")
    ] = False
    max_vertices: Annotated[int | None, option("Raise the limit on vertices.", "N")] = None
    max_edges: Annotated[int | None, option("Raise the limit on edges.", "N")] = None
    max_bytes: Annotated[int | None, option("Raise the limit on unpacked size.", "N")] = None

    def keywords(self) -> dict[str, Any]:
        """The options that were given, for `read`."""
        return {
            _IN_PYTHON.get(field.name, field.name): value
            for field in fields(Reading)
            if (value := getattr(self, field.name)) != field.default
        }


@dataclass(frozen=True)
class GraphSource(Reading):
    path: Annotated[
        Path, typer.Argument(metavar="FILE", help="The graph, or - for standard input.")
    ]

    def read(self) -> "Instance":
        """Read the graph, and say on standard error what the reader supplied by rule."""
        from ewmcp_scip.formats import read

        return read(
            self.path,
            **self.keywords(),
            on_note=lambda note: print(f"note: {note}", file=sys.stderr),
        )


def with_graph(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, a `GraphSource` or a `Reading`, by its fields."""
    first, *own = inspect.signature(command, eval_str=True).parameters.values()
    shared = inspect.signature(first.annotation).parameters
    # FILE comes before the command's own arguments, and the reader's options after all else.
    ordered = sorted([*shared.values(), *own], key=lambda each: each.kind)
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in ordered]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        source = first.annotation(**{name: arguments.pop(name) for name in shared})
        command(source, **arguments)

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper
