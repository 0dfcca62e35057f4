"""Where a file's edge weights come from: itself, the file beside it, or a rule."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.text.cells import split_words
from ewmcp_scip.formats.text.decoding import Text
from ewmcp_scip.formats.text.numbers import Numbers


def weighted(
    listing: Listing, options: Options, is_dimacs: bool, beside: Callable[[], Text | None]
) -> Listing:
    """The undirected edges with their weights. `beside` opens FILE.weights, if there is one."""
    if options.by_rule:
        return _by_rule(replace(listing, weights=None), options.weights, options)
    if listing.weights is not None or not len(listing.tails):
        return listing.undirected(options)
    if text := beside():
        return _with_weights_file(listing, text, options).undirected(options)
    if options.problem == "qubo" and listing.vertex_weights is None:
        raise InputError(f"{listing.where()}the entries of a QUBO need values, as in 'I J VALUE'")
    is_dimacs = is_dimacs and options.of_cliques  # Its conventions are those of clique benchmarks.
    if is_dimacs and listing.vertex_weights is not None:
        options.note(f"{listing.where()}only the vertices have weights, so each edge weighs 0")
        return replace(listing, weights=np.zeros(len(listing.tails))).undirected(options)
    if options.weights == "file":
        raise InputError(f"{listing.where()}it has no edge weights, and no .weights file beside it")
    if is_dimacs:
        return _by_rule(listing, "mod200", options)
    edges = listing.undirected(options)
    each = "arc" if options.merge else "edge"
    options.note(f"{listing.where()}it has no edge weights, so each {each} weighs 1 (unit)")
    return edges


def _by_rule(listing: Listing, rule: str, options: Options) -> Listing:
    edges = listing.undirected(options)
    if rule == "unit":
        weights, formula = np.ones(len(edges.tails)), "1"
    else:
        numbers = np.arange(1, len(edges.labels) + 1) if edges.numbers is None else edges.numbers
        weights = (numbers[edges.tails] + numbers[edges.heads]) % 200 + 1.0
        formula = "(u + v) % 200 + 1"
    also = "" if edges.vertex_weights is None else "; its vertex weights count too"
    options.note(f"{edges.where()}edge weights come from the rule {rule}: {formula}{also}")
    return replace(edges, weights=weights)


def _with_weights_file(listing: Listing, text: Text, options: Options) -> Listing:
    """One weight a line: for each listed edge, or for each edge where it is first listed."""
    numbers, parts, lines = Numbers(text, options.decimal), [], []
    for block in split_words(text):
        rows = block.content(b"#%c")
        rows.require(rows.counts == 1, "one weight")
        parts.append(numbers.column(rows.column(0)))
        lines.append(rows.lines)
    weights, numbered, m = np.concatenate(parts), np.concatenate(lines), len(listing.tails)
    if len(weights) != m:
        _, firsts, edges = np.unique(listing.keys(), return_index=True, return_inverse=True)
        if len(weights) != len(firsts) or listing.directed or options.merge:
            line = numbered[m] if len(weights) > m else text.last_line
            raise text.error(line, f"{len(weights)} weights for the {m} edges of {listing.name}")
        weights = weights[np.argsort(np.argsort(firsts))][edges]
    return replace(listing, weights=weights)
