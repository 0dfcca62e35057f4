"""One small graph in every format, and ways to look at what was read."""

import bz2
import gzip
import io
import lzma

import pytest

from ewmcp_scip import read

NAMED = {("Ann", "Zoë"): 1.5, ("Ann", "Cy D"): -2, ("Cy D", "Zoë"): 1200, ("Cy D", "007"): 4}
NUMBERED = {(1, 2): 1.5, (1, 3): -2, (2, 3): 1200, (3, 4): 4}
COMPLETE = {(0, 1): 1.5, (0, 2): 0, (1, 2): 1200}

SAMPLES = {
    "g.clq": ("c a graph\np edge 4 4\ne 1 2 1.5\ne 1 3 -2\ne 2 3 1200\ne 3 4 4\n", NUMBERED),
    "g.csv": ("source,target,weight\nAnn,Zoë,1.5\nAnn,Cy D,-2\nZoë,Cy D,1200\nCy D,007,4\n", NAMED),
    "bare.csv": ("Ann,Zoë,1.5\nAnn,Cy D,-2\nZoë,Cy D,1200\nCy D,007,4\n", NAMED),
    "g.tsv": (
        "who\twhom\tcalls\nAnn\tZoë\t1.5\nAnn\tCy D\t-2\nZoë\tCy D\t1200\nCy D\t007\t4\n",
        NAMED,
    ),
    "g.txt": ("# a graph\n1 2 1.5\n1 3 -2\n2 3 1200\n3 4 4\n", NUMBERED),
    "matrix.csv": (
        ",Ann,Zoë,Cy D,007\nAnn,0,1.5,-2,0\nZoë,1.5,0,1200,0\nCy D,-2,1200,0,4\n007,0,0,4,0\n",
        NAMED,
    ),
    "g.mtx": (
        "%%MatrixMarket matrix coordinate real symmetric\n"
        "4 4 4\n2 1 1.5\n3 1 -2\n3 2 1200\n4 3 4\n",
        NUMBERED,
    ),
    "array.mtx": (
        "%%MatrixMarket matrix array real symmetric\n4 4\n0\n1.5\n-2\n0\n0\n1200\n0\n0\n4\n0\n",
        NUMBERED,
    ),
    "g.graph": ("% a graph\n4 4 1\n2 1.5 3 -2\n1 1.5 3 1200\n1 -2 2 1200 4 4\n3 4\n", NUMBERED),
    "g.net": (
        '*Vertices 4\n1 Ann\n2 "Zoë" 0.1 0.2\n3 "Cy D"\n4 "007"\n'
        "*Arcs\n*Edges\n1 2 1.5\n1 3 -2 c Red\n2 3 1200\n3 4 4\n",
        NAMED,
    ),
    "matrix.net": (
        "*Vertices 4\n*Matrix\n0 1.5 -2 0\n1.5 0 1200 0\n-2 1200 0 4\n0 0 4 0\n",
        NUMBERED,
    ),
    "g.gml": (
        'graph [\nnode [ id 1 label "Ann" graphics [ x 1 ] ]\nnode [ id 2 label "Zo&#235;" ]\n'
        'node [ id 3 label "Cy D" ]\nnode [ id 4 label "007" ]\n'
        "edge [ source 1 target 2 value 1.5 ]\nedge [ source 1 target 3 value -2 ]\n"
        "edge [ source 2 target 3 value 1200 ]\nedge [ source 3 target 4 value 4 ]\n]\n",
        NAMED,
    ),
    "g.graphml": (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '<key id="d0" for="edge" attr.name="weight"><default>4</default></key>\n'
        '<graph edgedefault="undirected">\n'
        '<node id="Ann"/><node id="Zoë"/><node id="Cy D"/><node id="007"/>\n'
        '<edge source="Ann" target="Zoë"><data key="d0">1.5</data></edge>\n'
        '<edge source="Ann" target="Cy D"><data key="d0">-2</data></edge>\n'
        '<edge source="Zoë" target="Cy D"><data key="d0">1200</data></edge>\n'
        '<edge source="Cy D" target="007"/>\n</graph>\n</graphml>\n',
        NAMED,
    ),
    "mdp.txt": ("3 2\n0 1 1.5\n0 2 0\n1 2 1200\n", COMPLETE),
}


def load(content, name="graph", **options):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return read(file, **options)


def unordered(edges):
    return {frozenset(pair): weight for pair, weight in edges.items()}


def has_edges(instance, expected):
    edges = zip(*(column.tolist() for column in instance.edges()), strict=True)
    found = {(instance.labels[u], instance.labels[v]): weight for u, v, weight in edges}
    assert unordered(found) == unordered(expected)
    return True


def binary_dimacs(n, edges):
    preamble = f"c made for a test\np edge {n} {len(edges)}\n".encode()
    rows = [bytearray(i // 8 + 1) for i in range(n)]
    for low, high in edges:
        rows[high - 1][(low - 1) // 8] |= 128 >> (low - 1) % 8
    return b"%d\n" % len(preamble) + preamble + b"".join(rows)


every_sample = pytest.mark.parametrize("name", SAMPLES)


SAVED = {
    "plain": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "blank lines around": lambda text: f"\n\n{text}\n \n".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


def saved(save, *arguments, **options):
    save(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()
