"""Ctrl-C on Windows, where a library that PySCIPOpt loads would take it."""

import ctypes
import signal
import subprocess

import pytest

from ewmcp_scip.runtime.console import compile_handler
from tests.support import needs_windows, python

CTRL_C_EVENT, CTRL_BREAK_EVENT = 0, 1
SWITCH = "FOR_DISABLE_CONSOLE_CTRL_HANDLER"
PRESS = """
import ctypes, sys, threading

ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # Our parent may ignore Ctrl-C.
sys.stdout = sys.stderr  # SCIP's handler prints too, from another thread.
presses = [0]

def press_ctrl_c(*_):
    if presses:
        ctypes.WinDLL("kernel32").GenerateConsoleCtrlEvent(presses.pop(), 0)
"""
SOLVE = """
import ewmcp_scip as ew
from tests.support import random_instance

try:
    ew.solve(random_instance(0, 300, 0.9), 60, threads=1, on_progress=press_ctrl_c)
except ew.Interrupted as stop:
    print(stop.result.status)
"""
OWN_MODEL = """
import pyscipopt
import ewmcp_scip as ew
from tests.support import random_instance

model = pyscipopt.Model()
model.hideOutput()
model.setParam("limits/time", 60)
model.setObjective(ew.add_clique(model, random_instance(0, 300, 0.9)).weight, "maximize")
model.attachEventHandlerCallback(press_ctrl_c, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
model.optimize()
print(model.getStatus())
"""
STUDY = """
import ewmcp_scip
from ewmcp_scip import generators, studies

def endless(instance):
    press_ctrl_c()
    threading.Event().wait(600)

try:
    studies.run("ordering", {"a": generators.example("a").instance}, bounds=endless, workers=2)
except KeyboardInterrupt:
    print("interrupted")
"""


@needs_windows
@pytest.mark.parametrize(
    ("program", "printed"),
    [
        (SOLVE, "interrupted"),
        (f"import pyscipopt\n{SOLVE}", "interrupted"),
        (OWN_MODEL, "userinterrupt"),
        (STUDY, "interrupted"),
    ],
    ids=["solve", "pyscipopt first", "own model", "study"],
)
def test_ctrl_c_reaches_us(program, printed, monkeypatch):
    monkeypatch.delenv(SWITCH, raising=False)
    done = python("-c", PRESS + program, creationflags=subprocess.CREATE_NO_WINDOW, timeout=500)
    assert done.stderr.splitlines()[-1:] == [printed], done.stderr


def test_on_windows_the_import_switches_the_fortran_handler_off_and_loads_nothing(monkeypatch):
    monkeypatch.delenv(SWITCH, raising=False)
    program = (
        "import os, sys, lazy_loader; sys.platform = 'win32'; import ewmcp_scip;"
        f"print(os.environ['{SWITCH}'], {{'ctypes', 'llvmlite', 'numpy'}} & set(sys.modules))"
    )
    assert python("-c", program).stdout == "1 set()\n"


def test_our_handler_raises_sigint_for_ctrl_c_and_passes_other_events_on():
    raised = []
    of_an_int = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)
    raise_signal = of_an_int(lambda number: raised.append(number) or 0)
    handle = of_an_int(compile_handler(raise_signal))
    assert (handle(CTRL_BREAK_EVENT), raised) == (False, [])
    assert (handle(CTRL_C_EVENT), raised) == (True, [signal.SIGINT])
