"""The kernel cache, on a small package of its own."""

import os
import subprocess
import sys

from tests.support import ROOT

CALLER = """
from ewmcp_scip.runtime.jit import kernel
from toy.middle import steps

@kernel
def answer():
    return steps.twice()
"""
MIDDLE = """
from ewmcp_scip.runtime.jit import inline
from toy.inner.leaf import (
    number,
)

@inline
def twice():
    return 2 * number()
"""
LEAF = "from ewmcp_scip.runtime.jit import inline\n\n@inline\ndef number():\n    return {}\n"
ASK = "from toy.outer.caller import answer; print(answer(), len(answer.stats.cache_misses))"


def test_an_edit_in_one_folder_recompiles_its_callers_in_another_and_no_other_edit_does(tmp_path):
    def write(name, text):
        (path := tmp_path / "toy" / name).parent.mkdir(parents=True, exist_ok=True)
        path.with_name("__init__.py").touch()
        path.write_text(text)

    def answer_and_compilations():
        places = {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", ASK]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | places).split()

    write("outer/caller.py", CALLER)
    write("middle/steps.py", MIDDLE)
    write("inner/leaf.py", LEAF.format(1))
    assert answer_and_compilations() == [b"2", b"1"]
    write("outer/unrelated.py", "x = 1")
    assert answer_and_compilations() == [b"2", b"0"]
    write("inner/leaf.py", LEAF.format(4))
    assert answer_and_compilations() == [b"8", b"1"]


def test_loading_a_kernel_counts_as_neither_time_nor_compilation():
    script = """
import time
import ewmcp_scip as ew
from ewmcp_scip.runtime import clock, jit

load = jit._Cache._load_overload
jit._Cache._load_overload = lambda *given: (ticks.append(1000), load(*given))[1]
ticks, real = [], time.perf_counter
time.perf_counter = lambda: real() + sum(ticks)
print(ew.solve([(1, 2, 3)], threads=1).seconds < 1000 < sum(ticks), clock.compilation.count)
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT) == b"True 0\n"
