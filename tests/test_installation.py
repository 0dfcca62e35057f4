"""The package away from the checkout, read-only, and on other processors."""

import importlib.util
import json
import os
import re
import subprocess
import sys

import pytest

from tests.support import ROOT, ewmcp, needs_posix

EXAMPLE = ROOT / "instances" / "example_a.clq"
NOTICE = "compiling kernels"
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
# A comment names the error that mypy must report on its line.
CALLS = """
from pyscipopt import Model
import ewmcp_scip as ew
from ewmcp_scip import plugins

graph = [("a", "b", 3)]
model = Model()
result: ew.Result = ew.solve(graph, time_limit=1.5, directed="sum")
ew.solve(graph, time_limit="soon")  # arg-type
ew.solve(graph, zero_edges="yes")  # arg-type
ew.solve(graph, timelimit=1)  # call-arg
ew.solve(graph).wieght  # attr-defined
handle: plugins.CliqueHandle = ew.add_clique(model, graph, plugins=[plugins.Relaxator("ub2")])
ew.add_clique(model, graph, tune="no")  # call-overload
plugins.add_clique(model, graph).member()  # attr-defined
plugins.IndependentSetPricer(graph, {}, seed="one")  # arg-type
"""


def install(source, folder):
    """Files named `__pycache__` keep even root from caching there, as in a read-only install."""
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--no-compile", "--target", folder, source], check=True
    )
    for module in folder.glob("ewmcp_scip/**/__init__.py"):
        module.with_name("__pycache__").touch()
    assert (folder / "bin" / "ewmcp").exists() or os.name == "nt"


def run_installed(folder, home, *arguments):
    places = {"PYTHONPATH": folder, "HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}
    return ewmcp(*arguments, "--json", cwd=folder, env={k: str(v) for k, v in places.items()})


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the wheel installed."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT], check=True)
    install(next(folder.glob("*.whl")), folder / "site")
    return folder / "site"


@pytest.mark.skipif(not importlib.util.find_spec("mypy"), reason="mypy is absent")
def test_mypy_sees_the_signatures_in_the_wheel(site, tmp_path):
    (tmp_path / "calls.py").write_text(CALLS)
    # On PYTHONPATH the package counts as installed, so mypy reads it only if it has py.typed.
    command = [sys.executable, "-m", "mypy", "calls.py"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    found = re.findall(r"^calls.py:(\d+): error: .*\[(.*)\]$", done.stdout, re.M)
    lines = enumerate(CALLS.splitlines(), 1)
    marked = [(str(number), line.split("# ")[1]) for number, line in lines if "# " in line]
    assert found == marked, done.stdout + done.stderr


@needs_posix
def test_a_read_only_wheel_compiles_once_into_the_users_cache(site, tmp_path):
    assert (site / "ewmcp_scip" / "studies" / "known_optima.csv").exists()
    solve = "solve", EXAMPLE, "--threads", 2
    first, second = (run_installed(site, tmp_path / "home", *solve) for _ in range(2))
    assert json.loads(first.stdout)["weight"] == json.loads(second.stdout)["weight"] == 13
    assert NOTICE in first.stderr
    assert NOTICE not in second.stderr
    hard = tmp_path / "hard.clq"
    ewmcp("generate", "random", 300, 0.9, "--output", hard)
    stopped = run_installed(site, tmp_path / "home", "solve", hard, "--time-limit", 3)
    assert (json.loads(stopped.stdout)["status"], stopped.stderr) == ("time_limit", "")


@needs_posix
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_an_install_from_git_works_with_no_writable_folder_at_all(tmp_path):
    install(f"git+{ROOT.as_uri()}", site := tmp_path / "site")
    (no_folder := tmp_path / "file").touch()
    done = run_installed(site, no_folder, "bounds", EXAMPLE, "--bound", "ub3")
    assert json.loads(done.stdout)["bounds"]["ub3"]["value"] == 19.5


def test_the_kernels_pass_without_avx512_and_then_from_the_cache(tmp_path):
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    tests = ["tests/search/test_search.py", "tests/bounds/test_ub2_ub3.py"]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests]
    files = []
    for choice in ("", "boundary or side_rows"):
        subprocess.run([*command, "-k", choice], cwd=ROOT, env=os.environ | plain, check=True)
        files.append({path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nbc")})
    assert files[0] == files[1] != {}
