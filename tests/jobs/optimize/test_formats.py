"""`ewmcp optimize` on the formats besides LP and MPS."""

import gzip
import itertools

import numpy as np
import pytest

import ewmcp_scip as ew
from ewmcp_scip.jobs.optimize import optimize
from ewmcp_scip.jobs.optimize.reading import read_model
from tests.jobs.optimize.test_optimize import BEST, GRAPH, by_pyomo
from tests.plugins.helpers import quiet_model

OPB = """* #variable= 3 #constraint= 2
min: -3 x1 +4 ~x2 -2 x3 ~x1;
+1 x1 +1 x2 <= 1;
+1 x1 x2 +1 x3 = 1;
"""
OSIL = """<?xml version="1.0" encoding="UTF-8"?>
<osil xmlns="os.optimizationservices.org"><instanceHeader/><instanceData>
<variables numberOfVariables="2"><var name="a" type="B"/><var name="b" type="B"/></variables>
<objectives numberOfObjectives="1"><obj maxOrMin="max" constant="7" numberOfObjCoef="2">
<coef idx="0">3</coef><coef idx="1">-4</coef></obj></objectives></instanceData></osil>
"""
TYPED = {
    "opb": (OPB, -2),
    "wbo": ("* #constraint= 3\nsoft: 6 ;\n[2] +1 a >= 1;\n[3] +1 b >= 1;\n-1 a -1 b >= -1;\n", 2),
    "cnf": ("c None fits.\np cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n", None),
    "fzn": ("var 0..9: t;\nconstraint int_lin_le([2], [t], 9);\nsolve maximize t;\n", 4),
    "osil": (OSIL, 10),
}
SUFFIXES = [*TYPED, "cip", "pip", "rlp", "nl"]


def sample(suffix, folder):
    """A file, and its optimum."""
    path = folder / f"model.{suffix}"
    if suffix in TYPED:
        path.write_bytes(TYPED[suffix][0].encode())
        return path, TYPED[suffix][1]
    model = quiet_model()
    a, b = model.addVar("a", "B"), model.addVar("b", "B")
    model.addCons(a + b <= 1)
    model.setObjective(3 * a + 12 * b + 7, "maximize")
    model.writeProblem(str(path), verbose=False)
    return path, 19


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_whole_file_is_solved_and_a_cut_one_refused(suffix, tmp_path):
    path, best = sample(suffix, tmp_path)
    whole = path.read_bytes().rstrip()
    path.write_bytes(whole.replace(b"\n", b" \r\n") + b"\r\n\r\n")  # As an editor may leave it.
    outcome = optimize(path)
    assert (outcome.status, outcome.objective) == (
        "infeasible" if best is None else "optimal",
        best,
    )
    line_ends = [at + 1 for at, byte in enumerate(whole) if byte == ord("\n")]
    for end in {*line_ends, *range(len(whole) - 1, 0, -23)}:
        path.write_bytes(whole[:end])
        with pytest.raises(ew.InputError):
            read_model(path)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("min: -3 x1 +5;", 2),
        ("min: -3*x1;", 2),
        ("min: -3 x1\n+1 x1 <= 0;", 2),
        ("min: -3 x1;\n+1 x1 +1 <= 1;", 3),
        ("min: -3 x1;\n+1 x1 < 1;", 3),
    ],
)
def test_opb_that_scip_would_misread_is_refused_at_its_line(text, line, tmp_path):
    (path := tmp_path / "model.opb").write_text(f"* A comment.\n{text}\n")
    with pytest.raises(ew.InputError, match=f"line {line}: expected terms"):
        optimize(path)


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("a.OPB.gz", gzip.compress(OPB.encode())),
        ("a.opb", OPB.replace("\n", "\r\n").encode("utf-16")),
        ("a.opb", OPB.replace("min", "min ").replace(";\n", " ; * Why.\n").encode()),
    ],
    ids=["packed", "from Windows", "with comments"],
)
def test_opb_as_people_save_it(name, saved, tmp_path):
    (path := tmp_path / name).write_bytes(saved)
    assert optimize(path).objective == -2


@pytest.mark.parametrize("seed", range(4))
def test_opb_with_products_and_conflicts_agrees_with_enumeration(seed, tmp_path):
    rng, pairs = np.random.default_rng(seed), list(itertools.combinations(range(8), 2))
    conflicts = [pair for pair in pairs if rng.random() < 0.3]
    terms = {(u, v): int(rng.integers(-20, 9)) for u, v in pairs if (u, v) not in conflicts}
    objective = " ".join(f"{c:+} x{u} x{v}" for (u, v), c in terms.items())
    rows = "".join(f"-1 x{u} -1 x{v} >= -1;\n" for u, v in conflicts)
    (path := tmp_path / "clique.opb").write_text(f"min: {objective};\n{rows}")
    assert optimize(path).objective == min(
        sum(c * x[u] * x[v] for (u, v), c in terms.items())
        for x in itertools.product((0, 1), repeat=8)
        if not any(x[u] and x[v] for u, v in conflicts)
    )


def test_products_in_rows_lose_no_optimum(tmp_path):
    rows = "-3 x3 x4 -1 x3 = 0;\n-3 ~x3 x1 -1 ~x3 x1 x4 >= 0;\n"
    (path := tmp_path / "model.opb").write_text(f"min: -1 x4 -5 x1;\n{rows}")
    assert optimize(path).objective == -1


def test_an_opb_file_that_scip_wrote_keeps_its_sense_and_constant(tmp_path):
    model = quiet_model()
    model.setObjective(3 * model.addVar("a", "B") - 2 * model.addVar("b", "B") + 7, "maximize")
    model.writeProblem(str(path := tmp_path / "model.opb"), verbose=False)
    outcome = optimize(path)
    assert (outcome.objective, outcome.bound) == (10, 10)


def test_the_clique_is_found_in_pyomos_nl_file(tmp_path):
    by_pyomo(path := tmp_path / "team.nl")
    outcome = optimize(path)
    assert outcome.objective == pytest.approx(BEST)
    assert outcome.cliques[0].startswith(f"{GRAPH.n} vertices, {GRAPH.m} edges")


def test_an_nl_file_takes_its_names_from_beside_it_and_must_be_text(tmp_path):
    path, _ = sample("nl", tmp_path)
    assert optimize(path).values["b"] == 1
    path.write_bytes(b"b" + path.read_bytes()[1:])
    with pytest.raises(ew.InputError, match="write it as text"):
        optimize(path)
