"""A header that names the ends outranks every guess, whatever the vertices are called."""

import random
from itertools import combinations

import pytest

from tests.formats.samples import has_edges, load, unordered

HEADERS = [
    ("source", "target", "weight"),
    ("from", "to", "weight"),
    ("From", "To", "Value"),
    ("u", "v", "w"),
    ("node1", "node2", "score"),
    ("V1", "V2", "weight"),
    ("src", "dst", "cost"),
    ("source", "target"),
]
AWKWARD = [
    *map(str, range(13)),
    *[
        "007",
        "1.5",
        "-3",
        "NA",
        "na",
        "N/A",
        "null",
        "None",
        "nan",
        "inf",
        "-",
        "total",
        "Total",
        "sum",
        "mean",
        "All",
        "V1",
        "V2",
        "V3",
        "X1",
    ],
    *["depot", "Åsa", "pp", "c", "p", "e", "id", "name", "weight", "to", "target", "w", "x", "y"],
]


def seeded_list(seed):
    rng = random.Random(seed)
    header, delimiter = rng.choice(HEADERS), rng.choice(",,;\t ")
    names = rng.sample(AWKWARD[: rng.choice([16, len(AWKWARD)])], rng.randint(2, 7))
    pairs = list(combinations(names, 2))
    pairs = [rng.sample(pair, 2) for pair in rng.sample(pairs, rng.randint(1, len(pairs)))]
    edges = {
        tuple(pair): rng.choice([rng.randint(0, 12), rng.randint(-9, 9) / 2]) for pair in pairs
    }
    rows = [header, *((*pair, str(weight))[: len(header)] for pair, weight in edges.items())]
    text = "".join(delimiter.join(row) + "\n" for row in rows)
    return text, rng.choice(["g.csv", "g.txt"]), edges if header[2:] else dict.fromkeys(edges, 1)


def is_read_as_written(seed):
    text, name, edges = seeded_list(seed)
    graph = load(text, name)
    listed = zip(*(column.tolist() for column in graph.edges()), strict=True)
    found = {(str(graph.labels[u]), str(graph.labels[v])): weight for u, v, weight in listed}
    return unordered(found) == unordered(edges)


@pytest.mark.filterwarnings("ignore:.*(look alike|are read as vertices)")
def test_seeded_edge_lists_are_read_as_written():
    assert [seed for seed in range(200) if not is_read_as_written(seed)] == []


@pytest.mark.parametrize(
    "content",
    [
        ",u,v,w\nu,0,1,2\nv,1,0,3\nw,2,3,0\n",
        "u v w\nu 0 1 2\nv 1 0 3\nw 2 3 0\n",
        "u,v,w\nu\nv,1\nw,2,3\n",
        "id,name,u,v,w\n1,u,0,1,2\n2,v,1,0,3\n3,w,2,3,0\n",
        "id,name,u,v,w\nu,Ann,0,1,2\nv,Bo,1,0,3\nw,Cy,2,3,0\nTotal,,3,4,5\n",
    ],
)
def test_names_that_also_head_the_rows_are_those_of_a_matrix(content):
    assert has_edges(load(content), {("u", "v"): 1, ("u", "w"): 2, ("v", "w"): 3})
