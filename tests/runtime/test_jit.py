"""The kernel cache, on a small package of its own."""

import pytest

from tests.support import python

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
# Root may write anywhere, so this stands in for the permissions of the folders named.
READ_ONLY = """
import os, sys

def refuse(event, arguments):
    writes = event == "os.mkdir" or (event == "open" and arguments[2] & os.O_CREAT)
    if writes and str(arguments[0]).startswith(tuple(sys.argv[1:])):
        raise PermissionError(13, "Permission denied")

sys.addaudithook(refuse)
"""


class Toy:
    def __init__(self, folder):
        self.folder, self.package = folder, folder / "toy"
        self.write("outer/caller.py", CALLER)
        self.write("middle/steps.py", MIDDLE)
        self.write("inner/leaf.py", LEAF.format(1))

    def write(self, name, text):
        (path := self.package / name).parent.mkdir(parents=True, exist_ok=True)
        path.with_name("__init__.py").touch()
        path.write_text(text)

    def answer_and_compilations(self, cache="", read_only=()):
        home = str(self.folder / "home")
        places = {"NUMBA_CACHE_DIR": str(cache), "HOME": home, "XDG_CACHE_HOME": home}
        done = python("-B", "-c", READ_ONLY + ASK, *read_only, cwd=self.folder, env=places)
        assert done.returncode == 0, done.stderr
        return tuple(map(int, done.stdout.split()))


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_an_edit_in_one_folder_recompiles_its_callers_in_another_and_no_other_edit_does(toy):
    assert toy.answer_and_compilations() == (2, 1)
    toy.write("outer/unrelated.py", "x = 1")
    assert toy.answer_and_compilations() == (2, 0)
    toy.write("inner/leaf.py", LEAF.format(4))
    assert toy.answer_and_compilations() == (8, 1)


def test_kernels_compiled_ahead_are_read_from_a_read_only_installation(toy):
    cache = toy.folder / "cache"
    assert toy.answer_and_compilations() == (2, 1)
    assert toy.answer_and_compilations(read_only=[toy.folder]) == (2, 0)
    assert toy.answer_and_compilations(cache, read_only=[toy.package]) == (2, 0)


def test_a_named_folder_is_filled_although_the_checkout_has_kernels_and_is_read_when_sealed(toy):
    cache = toy.folder / "cache"
    toy.answer_and_compilations()
    assert toy.answer_and_compilations(cache) == (2, 1)
    next(toy.package.rglob("*.nbc")).unlink()
    assert toy.answer_and_compilations(cache, read_only=[cache]) == (2, 0)


def test_loading_a_kernel_counts_as_neither_time_nor_compilation():
    script = """
import sys, time
import ewmcp_scip as ew
from ewmcp_scip.runtime import clock

def slow_disk(event, arguments):
    if event == "open" and str(arguments[0]).endswith(".nbc"):
        ticks.append(1000)

ticks, real = [], time.perf_counter
sys.addaudithook(slow_disk)
time.perf_counter = lambda: real() + sum(ticks)
print(ew.solve([(1, 2, 3)], threads=1).seconds < 1000 < sum(ticks), clock.compilation.count)
"""
    python("-c", script, check=True)
    assert python("-c", script).stdout == "True 0\n"
