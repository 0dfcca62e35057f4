"""`ewmcp optimize`, on files that PuLP, Pyomo and OR-Tools really write."""

import bz2
import gzip
import itertools
import json
import lzma

import pulp
import pyomo.environ as pyo
import pytest
from ortools.linear_solver import pywraplp

import ewmcp_scip as ew
from ewmcp_scip.jobs.optimize import optimize
from tests.plugins.helpers import quiet_model
from tests.support import all_cliques, ewmcp, random_instance

GRAPH = random_instance(0, 14, 0.6)
EDGES = {(u, v): c for u, v, c in zip(*(a.tolist() for a in GRAPH.edges()), strict=True)}
BEST = max(weight for weight, clique in all_cliques(GRAPH) if sum(clique) <= 25)


def write_model(binary, add, quadratic=False):
    """Returns the objective."""
    x = [binary(f"x{v}") for v in range(GRAPH.n)]
    y = {(u, v): x[u] * x[v] if quadratic else binary(f"y{u}_{v}") for u, v in EDGES}
    for u, v in itertools.combinations(range(GRAPH.n), 2):
        if (u, v) not in y:
            add(x[u] + x[v] <= 1)
        elif not quadratic:
            add(y[u, v] <= x[u])
            add(y[u, v] <= x[v])
    add(sum(v * each for v, each in enumerate(x)) <= 25)
    return sum(c * y[edge] for edge, c in EDGES.items())


def by_pulp(path, with_objsense=True):
    model = pulp.LpProblem("team", pulp.LpMaximize)
    model += write_model(lambda name: model.add_variable(name, cat="Binary"), model.addConstraint)
    model.writeLP(path) if path.suffix == ".lp" else model.writeMPS(
        path, with_objsense=with_objsense
    )


def by_pyomo(path, quadratic=False, in_row=False):
    model = pyo.ConcreteModel()
    model.rows, model.v = pyo.ConstraintList(), pyo.VarList(domain=pyo.Binary)
    weight = write_model(lambda name: model.v.add(), model.rows.add, quadratic)
    if in_row:
        model.t = pyo.Var()
        model.rows.add(model.t <= weight)
    model.aim = pyo.Objective(expr=model.t if in_row else weight, sense=pyo.maximize)
    model.write(str(path))


def by_or_tools(path):
    solver = pywraplp.Solver.CreateSolver("SAT")
    solver.Maximize(write_model(solver.BoolVar, solver.Add))
    is_lp = path.suffix == ".lp"
    path.write_text(
        solver.ExportModelAsLpFormat(False)
        if is_lp
        else solver.ExportModelAsMpsFormat(False, False)
    )


WRITERS = {
    "pulp": by_pulp,
    "pyomo": by_pyomo,
    "pyomo, quadratic objective": lambda path: by_pyomo(path, True),
    "pyomo, quadratic row": lambda path: by_pyomo(path, True, True),
    "or-tools": by_or_tools,
}


@pytest.fixture
def path(tmp_path):
    by_pulp(path := tmp_path / "team.lp")
    return path


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("tool", WRITERS)
def test_the_clique_is_found_in_each_tools_files(tool, suffix, tmp_path):
    WRITERS[tool](path := tmp_path / f"team.{suffix}")
    outcome = optimize(path)
    assert (outcome.status, outcome.objective, outcome.gap) == ("optimal", pytest.approx(BEST), 0)
    assert [text.partition(", from")[0] for text in outcome.cliques] == [
        f"{GRAPH.n} vertices, {GRAPH.m} edges"
    ]


def test_pulps_comment_on_the_sense_is_obeyed(tmp_path):
    by_pulp(path := tmp_path / "team.mps", with_objsense=False)
    with pytest.warns(ew.InputWarning, match="maximising"):
        assert optimize(path).objective == BEST


@pytest.mark.parametrize(("suffix", "packer"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed_files(path, suffix, packer):
    (packed := path.with_name(f"team.lp.{suffix}")).write_bytes(packer.compress(path.read_bytes()))
    assert optimize(packed).objective == BEST


def test_the_command_prints_json_and_writes_a_solution_that_scip_reads(path):
    done = ewmcp("optimize", path, "--json", "--output", target := path.with_suffix(".sol"))
    answer = json.loads(done.stdout)
    assert answer.keys() == {"status", "objective", "bound", "gap", "seconds", "cliques", "values"}
    assert (answer["objective"], answer["cliques"], {*answer["values"].values()}) == (BEST, 1, {1})
    model = quiet_model()
    model.readProblem(str(path))
    solution = model.readSolFile(str(target))
    assert model.checkSol(solution, original=True)
    assert model.getSolObjVal(solution) == BEST


@pytest.mark.parametrize(
    ("rows", "status"),
    [("a <= 3", "optimal"), ("a <= -3", "infeasible"), ("a >= 3", "unbounded")],
)
def test_a_model_without_a_clique(rows, status, tmp_path):
    (path := tmp_path / "small.lp").write_text(f"max\n obj: a\nst\n r: {rows}\nend\n")
    outcome = optimize(path)
    assert (outcome.status, outcome.cliques) == (status, [])
    assert outcome.values == ({"a": 3} if status == "optimal" else {})


def test_no_time_gives_no_solution(path):
    outcome = optimize(path, time_limit=0)
    assert (outcome.status, outcome.objective, outcome.bound) == ("time_limit", None, None)
    assert "no solution" in outcome.solution_text()


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("a.lp", lambda text: text[: len(text) // 2], "may be truncated"),
        ("a.lp", lambda text: text.replace(b"<= 1", b"<= <= x", 1), "Syntax error in line"),
        ("a.lp", lambda text: b"hello\nend\n", "no variables"),
        ("a.lp", lambda text: b"\0" + text, "not a text file"),
        ("a.lp.gz", lambda text: gzip.compress(text)[:-20], "truncated"),
        ("a.mps", lambda text: text + b"ENDATA\n", "Syntax error"),
        ("a.txt", lambda text: text, r"must end in \.lp or \.mps"),
    ],
)
def test_a_damaged_file_is_refused_in_one_line(path, name, spoil, message, capfd):
    (damaged := path.with_name(name)).write_bytes(spoil(path.read_bytes()))
    with pytest.raises(ew.InputError, match=message):
        optimize(damaged)
    assert capfd.readouterr() == ("", "")


def test_a_damaged_file_exits_with_status_2(path):
    path.write_bytes(path.read_bytes().replace(b"<= 1", b"<= <= x", 1))
    done = ewmcp("optimize", path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
