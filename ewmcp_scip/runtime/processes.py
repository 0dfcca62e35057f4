"""Starts Python processes that run no file from the working folder.

With `-m` or `-c`, which `multiprocessing` uses too, Python looks there first for every module, even
for `random`. The folder may hold anyone's files.
"""

import os
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, Popen

_SAFE_PATH, _SET_BY_US = "PYTHONSAFEPATH", "ewmcp"
_PACKAGE_ROOT = Path(__file__).parents[2]
_environment = threading.Lock()


@contextmanager
def spawning(defaults: Mapping[str, str]) -> Iterator[None]:
    """Start processes of `multiprocessing` in here. They get these variables, unless set."""
    with _environment:
        wanted = {**defaults, _SAFE_PATH: _SET_BY_US}
        unset = {name: value for name, value in wanted.items() if not os.environ.get(name)}
        os.environ.update(unset)
        try:
            yield
        finally:
            for name in unset:
                del os.environ[name]


def end_spawning() -> None:
    """For a process so started that runs a user's code, which may start scripts of its own."""
    if os.environ.get(_SAFE_PATH) == _SET_BY_US:
        del os.environ[_SAFE_PATH]


def start_quietly(code: str) -> Popen[bytes] | None:
    """A process that runs this code and finds modules where we do, or None if there can be none."""
    if Path(sys.executable or "").name.lower().startswith("python"):  # No program that embeds it.
        with suppress(OSError):
            code = f"import sys; sys.path[:] = sys.argv[1:]; {code}"
            command = [sys.executable, "-P", "-c", code, *_module_path()]
            return Popen(command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
    return None


def _module_path() -> list[str]:
    """Without entries that follow the working folder, as a notebook's "" does, unless we are there.

    Imports skip whatever is no string.
    """
    entries = [entry for entry in sys.path if isinstance(entry, str)]
    found = [e for e in entries if Path(e).is_absolute() or Path(e).absolute() == _PACKAGE_ROOT]
    return [*found, str(_PACKAGE_ROOT)]
