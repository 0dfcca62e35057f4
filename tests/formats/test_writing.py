import json
from dataclasses import replace

import numpy as np
import pytest

from ewmcp_scip import InputError, InputWarning, read, write
from tests.formats.samples import SAMPLES, has_edges, load
from tests.support import WEIGHTS, ewmcp, random_instance

LABELS = ["007", 7, "7", "=1+1", "[red]", "", " a\nb\r", "Zoë\u2028", (1, ("a", 2.5)), -3, None, 2]

# What a release wrote, which every later one must read.
FORMAT_1 = """\
c ewmcp format 1
c ewmcp size 2
c ewmcp label 1 "Zo\\u00eb"
c ewmcp label 3 [0, "a"]
p edge 3 2
n 1 0
n 2 -1.5
n 3 0
e 1 2 1e+16
e 2 3 0.1
"""


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.filterwarnings("error")
def test_write_then_read_gives_the_same_instance(tmp_path, weights):
    for seed, n in enumerate([0, 1, 2, 5, 12, 12, 12, 40]):
        rng = np.random.default_rng(seed)
        instance = random_instance(seed, n, rng.random(), weights, vertex_weights=seed % 2)
        if n == len(LABELS):
            labels = [LABELS[i] for i in rng.permutation(n)]
            instance = replace(instance, labels=labels, clique_size=seed)
        path = tmp_path / ["g.clq", "g", "g.clq.gz", "g.bz2", "g.txt.xz"][seed % 5]
        write(instance, path)
        again = read(path)
        assert (list(again.labels), again.clique_size) == (
            list(instance.labels),
            instance.clique_size,
        )
        for field in ("indptr", "indices", "weights", "vertex_weights"):
            assert np.array_equal(getattr(again, field), getattr(instance, field))


def test_format_1_is_read_and_a_later_one_refused():
    instance = load(FORMAT_1)
    assert has_edges(instance, {("Zoë", 2): 1e16, (2, (0, "a")): 0.1})
    assert (instance.vertex_weights.tolist(), instance.clique_size) == ([0, -1.5, 0], 2)
    with pytest.raises(InputError, match="line 1: format '2' needs a newer ewmcp"):
        load(FORMAT_1.replace("format 1", "format 2"))


def test_labels_of_other_types_become_text_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="written as text"):
        write([(frozenset(), np.int64(4), 1)], tmp_path / "g.clq")
    assert read(tmp_path / "g.clq").labels == ["frozenset()", 4]


def test_a_name_that_promises_another_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="written as DIMACS"):
        write([(1, 2)], tmp_path / "g.gml")


def test_convert_reads_standard_input_and_notes_a_rule_on_standard_error(tmp_path):
    run = ewmcp("convert", "-", tmp_path / "g.clq", "--json", input="[red],=1+1\n")
    assert (json.loads(run.stdout)["edges"], run.returncode) == (1, 0)
    assert run.stderr.startswith("note: standard input: it has no edge weights")
    assert has_edges(read(tmp_path / "g.clq"), {("[red]", "=1+1"): 1})


def test_convert_passes_on_the_options_of_the_reader():
    options = ["--columns", "3,2,1", "--directed", "max", "--delimiter", ":", "--no-header"]
    run = ewmcp("convert", "-", "-", *options, input="5:1:2\n7:2:1\n")
    assert run.stdout == "c ewmcp format 1\np edge 2 1\ne 1 2 7\n"


def test_convert_leaves_its_input_alone(tmp_path):
    (path := tmp_path / "g.txt").write_text(SAMPLES["g.txt"][0])
    assert ewmcp("convert", path, path).returncode == 2
    assert path.read_text() == SAMPLES["g.txt"][0]


@pytest.mark.parametrize("n", [0, 32, 33, 100])
@pytest.mark.parametrize("weighted", [False, True])
def test_json_lists_every_vertex_across_its_lines(tmp_path, n, weighted):
    instance = random_instance(0, n, 0.1, vertex_weights=weighted)
    write(replace(instance, labels=range(1, n + 1)), path := tmp_path / "g.json")
    nodes = json.loads(path.read_text())["nodes"]
    assert [node["id"] for node in nodes] == list(range(1, n + 1))
    assert [node.get("weight", 0) for node in nodes] == instance.vertex_weights.tolist()


@pytest.mark.parametrize("name", ["g.gexf", "g.graphml"])
def test_xml_that_would_not_fit_in_memory_is_refused(tmp_path, monkeypatch, name):
    graph = load("p edge 100000 1\ne 1 2 3\n")
    monkeypatch.setenv("EWMCP_MEMORY_GB", "0.05")
    with pytest.raises(InputError, match=r"100,000 vertices .* use \.clq or \.json"):
        write(graph, tmp_path / name)
    assert not list(tmp_path.iterdir())
