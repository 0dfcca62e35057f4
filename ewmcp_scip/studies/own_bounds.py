"""The bounds that a user adds to a study: ours by name, or functions of their own."""

import hashlib
import inspect
import math
import runpy
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from importlib import import_module
from numbers import Real
from pathlib import Path

from ewmcp_scip.coloring import Coloring
from ewmcp_scip.errors import InputError
from ewmcp_scip.instance import Instance
from ewmcp_scip.jobs.bound import BOUNDS

BoundFunction = Callable[..., float]  # Of an instance, and of `coloring` if it has that parameter.
Added = str | BoundFunction  # Text is a bound's name, FILE.py:FUNCTION or MODULE:FUNCTION.

_COLUMNS = (
    *("instance", "family", "n", "m", "density", "colors", "optimum", "optimum_source", "paths"),
    *("ub1-best", "stopped", "coloring", "seed", "time_limit", "solve_limit", "version", "note"),
)
_LATER = ("convex", "split")  # Programs may have given these names to bounds of their own.


def by_name(bounds: Added | Iterable[Added] | Mapping[str, Added]) -> dict[str, Added]:
    """Checked, and named as their columns will be."""
    if isinstance(bounds, Mapping):
        pairs = list(bounds.items())
    else:
        listed = [bounds] if isinstance(bounds, str) or callable(bounds) else bounds
        pairs = [(_name(added), added) for added in dict.fromkeys(listed)]
    for name, added in pairs:
        taken = name in _COLUMNS or (name in BOUNDS and name not in _LATER and added != name)
        if taken or sum(name == other for other, _ in pairs) > 1:
            raise InputError(f"the name {name!r} is taken; give the bound another")
        function(added)
    return dict(pairs)


def function(added: Added) -> BoundFunction | None:
    """The user's function, or None for one of our bounds."""
    if callable(added):
        return added
    if not isinstance(added, str) or (added not in BOUNDS and ":" not in added):
        choices = f"{', '.join(BOUNDS)}, FILE.py:FUNCTION or MODULE:FUNCTION"
        raise InputError(f"unknown bound {added!r}; choose from {choices}")
    if added in BOUNDS:
        return None
    place, _, name = added.rpartition(":")
    try:
        in_file = place.endswith(".py")
        names = _run(place, Path(place).read_bytes()) if in_file else vars(import_module(place))
    except Exception as error:
        raise InputError(f"{place}: cannot load it: {type(error).__name__}: {error}") from error
    if not callable(names.get(name)):
        raise InputError(f"{place}: it has no function {name!r}")
    return names[name]


def call(name: str, own: BoundFunction, instance: Instance, coloring: Coloring) -> float:
    wanted = "coloring" in inspect.signature(own).parameters
    value = own(instance, coloring=coloring) if wanted else own(instance)
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} returned {value!r}, not a finite number")
    return float(value)


def identity(added: Added) -> str:
    """Text that changes when the function is edited, so that stale rows are not reused."""
    own = function(added)
    if own is None:
        return str(added)
    try:
        whole_file = isinstance(added, str)
        code = (
            Path(inspect.getfile(own)).read_text("utf-8") if whole_file else inspect.getsource(own)
        )
        used = inspect.getclosurevars(own)
        constants = {k: v for k, v in used.globals.items() if isinstance(v, int | float | str)}
        code += repr([inspect.signature(own), used.nonlocals, constants])
    except (OSError, TypeError, ValueError):
        code = repr(own)  # It holds an address, so its rows last for this session only.
    return hashlib.sha256(code.encode()).hexdigest()


def _name(added: Added) -> str:
    return added.rpartition(":")[2] if isinstance(added, str) else getattr(added, "__name__", "own")


@lru_cache(maxsize=16)
def _run(path: str, content: bytes) -> dict[str, BoundFunction]:
    """The file's names. `content` is only there to let an edit bypass the cache."""
    return runpy.run_path(path)
