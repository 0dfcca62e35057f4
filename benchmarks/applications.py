"""The shared inputs that are shaped like those of users, and the baselines beside them."""

import runpy
from functools import cache
from types import SimpleNamespace


@cache
def applications(shared):
    return SimpleNamespace(**runpy.run_path(str(shared / "cases" / "applications.py")))
