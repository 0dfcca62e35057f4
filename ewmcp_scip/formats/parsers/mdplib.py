"""MDPLIB, the maximum diversity library: "N SIZE", then a distance for every pair, from 0."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ewmcp_scip.formats.listing import Edges, Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.text.cells import split_words
from ewmcp_scip.formats.text.decoding import Text, is_count
from ewmcp_scip.formats.text.numbers import Numbers
from ewmcp_scip.instance import pair_keys


def is_mdplib(text: Text, options: Options) -> bool:
    """Two counts above triples, where the second count is not simply the number of triples."""
    top = [line.text.split() for line in islice(text.lines(("#", "%")), 2)]
    if [len(words) for words in top] != [2, 3] or not all(map(is_count, top[0] + top[1][:2])):
        return False
    n, size = map(int, top[0])
    if size > n:
        return False
    if text.last_line == 1 + n * (n - 1) // 2 > 1 + 2 * size:
        return True  # As is usual, and far quicker to count.
    triples = sum(len(rows.content(b"#%")) for rows in split_words(text)) - 1
    return triples != size or (triples == n * (n - 1) // 2 and options.problem is None)


def parse(text: Text, options: Options) -> Listing:
    line, (n, size) = text.counts("'VERTICES SIZE'", [2])
    pairs = n * (n - 1) // 2
    options.check_size(text.place(line.number), n, pairs)
    edges, numbers = Edges(text, options), Numbers(text, options.decimal)
    for block in split_words(text, line):
        rows = block.content(b"#%")
        rows.require(rows.counts == 3, "'U V DISTANCE'")
        tails, heads = (rows.column(j).vertices(n + 1, first=0) for j in (0, 1))
        edges.add(tails, heads, numbers.column(rows.column(2)), rows.lines)
    listing = edges.listing(range(n))
    text.check_count("pairs (as MDPLIB)", _distinct(listing, n, pairs), pairs)
    higher = np.maximum(listing.tails, listing.heads)
    if pairs and min(listing.tails.min(), listing.heads.min()) == 1:  # Some copies count from 1.
        tails, heads = listing.tails - 1, listing.heads - 1
        listing = replace(listing, labels=range(1, n + 1), tails=tails, heads=heads)
    elif (higher == n).any():
        place = int(np.asarray(listing.lines)[higher.argmax()])
        raise text.error(place, f"vertex {n} is out of range 0 to {n - 1}")
    options.note(f"{text.place(line.number)}as MDPLIB, it asks for exactly {size} vertices")
    return replace(listing, clique_size=size)


def _distinct(listing: Listing, n: int, pairs: int) -> int:
    """How many pairs are listed. They are marked only if the file is as large as the marks."""
    if len(listing.tails) < pairs:
        return len(np.unique(listing.keys()))
    seen = np.zeros((n + 1) ** 2, bool)
    seen[pair_keys(n + 1, listing.tails, listing.heads)] = True
    return int(np.count_nonzero(seen))
