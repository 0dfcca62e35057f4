"""Writing a graph as DIMACS text."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, Unpack

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.converting import as_instance
from ewmcp_scip.formats.keywords import ReaderOptions, takes_graph
from ewmcp_scip.formats.parsers import annotations
from ewmcp_scip.instance import Instance
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.files import PathLike, compressed, plain_suffix, write_whole

_LINES_AT_ONCE = 1 << 16
_OTHER_FORMATS = (".csv", ".tsv", ".mtx", ".metis", ".net", ".gml", ".graphml", ".lp", ".mps", ".b")


@takes_graph
def write(graph: Any, path: PathLike, **reading: Unpack[ReaderOptions]) -> None:
    """Write DIMACS that `read` turns into the same instance, labels and vertex weights included.

    Args:
        graph: Anything that `as_instance` takes.
        path: The file. A name that ends in .gz, .bz2 or .xz is compressed.
        **reading: How to read the graph, as in `as_instance`.

    Raises:
        InputError: The graph is wrong, the name is another format's, or it cannot be written.

    Examples:
        >>> import ewmcp_scip as ew
        >>> ew.write([("a", "b", 3)], "pair.clq")
        >>> list(ew.read("pair.clq").labels)
        ['a', 'b']
    """
    if (suffix := plain_suffix(path)) in _OTHER_FORMATS:
        raise InputError(f"{path}: graphs are written as DIMACS, so name it .clq, not {suffix}")
    lines = dimacs_lines(as_instance(graph, **reading))
    with write_whole(path, binary=True) as file, compressed(file, path) as packed:
        while part := "".join(islice(lines, _LINES_AT_ONCE)):
            packed.write(part.encode())


def dimacs_lines(instance: Instance) -> Iterator[str]:
    yield from annotations.comments(instance)
    yield f"p edge {instance.n} {instance.m}\n"
    if instance.vertex_weights.any():
        yield from _lines("n {} {}\n", [np.arange(instance.n)], instance.vertex_weights)
    tails, heads, weights = instance.edges()
    yield from _lines("e {} {} {}\n", [tails, heads], weights)


def _lines(pattern: str, vertices: list[Ints], weights: Floats) -> Iterator[str]:
    for start in range(0, len(weights), _LINES_AT_ONCE):
        part = slice(start, start + _LINES_AT_ONCE)
        numbers = [(column[part] + 1).tolist() for column in vertices]
        shortest = [repr(weight).removesuffix(".0") for weight in weights[part].tolist()]
        yield from map(pattern.format, *numbers, shortest)
