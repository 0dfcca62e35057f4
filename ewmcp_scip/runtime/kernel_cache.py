"""Compiled kernels on disk.

Numba's own cache misses edits to a callee in another file, ignores a folder that it cannot write
to, and mixes up its numbered files when two processes compile at once. Ours has one file for each
compiled version, named by a hash of all that it depends on. That includes the kernel's module and
all that it imports from its package, so a kernel may call any other.

Kernels are written to the first writable folder of three: the one in NUMBA_CACHE_DIR, the one
beside the source, and the user's own. They are read from that one and from those that are
read-only, such as an installation for which someone else compiled them.
"""

import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from ewmcp_scip.errors import InputError
from ewmcp_scip.runtime.clock import compilation
from ewmcp_scip.runtime.files import can_write_in, write_whole

# Environments can share a checkout, and so its cache. Numba's code differs with NumPy's version.
_VERSIONS = (
    sys.implementation.cache_tag,
    getattr(sys, "abiflags", ""),
    numba.__version__,
    llvmlite.__version__,
    np.__version__,
)


def can_store_kernels() -> bool:
    return _first_writable(_folders(can_store_kernels)) is not None


class KernelCache(caching.NullCache):
    """The compiled versions of one function."""

    _index_key = caching.Cache._index_key  # Signature, processor, bytecode and closure.

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        self._py_func, self._allocates = function, allocates
        self._file = Path(inspect.getfile(function))
        self._sources = _fingerprint(function.__module__, self._file)

    def load_overload(self, sig: Any, context: Any) -> Any:
        """Numba would first import all that it needs to compile: a third of a second."""
        with compilation:
            if self._allocates:
                rtsys.initialize(context)
            if stored := self._read(self._name(sig, context.codegen())):
                return CompileResult._rebuild(context, *stored)
            context.refresh()
            return None

    def save_overload(self, sig: Any, compiled: Any) -> None:
        folder = _first_writable(_folders(self._py_func))
        if folder is None or compiled.library.has_dynamic_globals:  # Addresses in this process.
            return
        path = folder / self._name(sig, compiled.codegen)
        # A full disk must not fail the solve.
        with suppress(InputError), write_whole(path, binary=True) as file:
            file.write(serialize.dumps(compiled._reduce()))

    def _read(self, name: str) -> Any:
        folders = _folders(self._py_func)
        for folder in folders:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                stored = (folder / name).read_bytes()
                if not _is_writable(folder) or folder == _first_writable(folders):
                    return pickle.loads(stored)
        return None

    def _name(self, sig: Any, codegen: Any) -> str:
        line = self._py_func.__code__.co_firstlineno
        identity = repr((self._sources, line, _VERSIONS, self._index_key(sig, codegen)))
        digest = hashlib.sha256(identity.encode()).hexdigest()[:24]
        return f"{self._file.stem}.{self._py_func.__name__}.{digest}.nbc"


def _folders(function: Callable[..., Any]) -> list[Path]:
    locators = [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
    if numba.config.CACHE_DIR:
        locators.insert(0, caching.UserProvidedCacheLocator)
    return [Path(each(function, inspect.getfile(function)).get_cache_path()) for each in locators]


def _first_writable(folders: list[Path]) -> Path | None:
    return next(filter(_is_writable, folders), None)


@cache
def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return can_write_in(folder)


@cache
def _fingerprint(module: str, file: Path) -> str:
    """Of a module's source, and of every source in its package that it imports, at any remove."""
    package = module.partition(".")[0]
    root = file.parents[module.count(".") + (file.name == "__init__.py")]
    found, waiting = {file}, [file]
    while waiting:
        waiting += (new := _imports(waiting.pop(), package, root) - found)
        found |= new
    return hashlib.sha256(b"".join(map(_source, sorted(found | {Path(__file__)})))).hexdigest()


@cache
def _source(file: Path) -> bytes:
    return file.read_bytes()


@cache
def _imports(file: Path, package: str, root: Path) -> frozenset[Path]:
    """Kernels see only what is imported at the top level. ruff forbids relative imports."""
    pattern = rf"\n(?:from|import) ({package}\b[\w.]*)(?: import (\([^)]*\)|.*))?"
    modules = []
    for module, names in re.findall(pattern, "\n" + _source(file).decode()):
        modules.append(module)
        if (path := _path(root, module)) and path.name == "__init__.py":
            modules += [f"{module}.{name}" for name in re.findall(r"\w+", names)]
    return frozenset(path for module in modules if (path := _path(root, module)))


@cache
def _path(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next(filter(Path.is_file, (stem / "__init__.py", stem.with_suffix(".py"))), None)
