"""The decorators that compile every Numba kernel, and their cache.

Numba's own cache misses edits to a callee in another file, and raises on import when no folder is
writable. Ours is stamped with the kernel's module and all that it imports from its package, so a
kernel may call any other. Without a writable folder it compiles in every process.
"""

import hashlib
import inspect
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import caching, event, serialize
from numba.core.runtime import rtsys

from ewmcp_scip.errors import InputError
from ewmcp_scip.runtime.clock import compilation
from ewmcp_scip.runtime.files import write_whole
from ewmcp_scip.runtime.linking import KernelCompiler, StepCompiler

F = TypeVar("F", bound=Callable[..., Any])

# Environments can share a checkout, and so its cache. Numba's code differs with NumPy's version.
_VERSIONS = numba.__version__, llvmlite.__version__, np.__version__


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL and may allocate."""
    return _kernel(function, allocates=True)


def lean_kernel(function: F) -> F:
    """Like `kernel`, without reference counting: faster on many arrays, but cannot allocate."""
    return _kernel(function, allocates=False)


def inline(function: F) -> F:
    """Compile a step that only kernels call, and that LLVM always inlines. It cannot allocate."""
    return cast(F, _step(function, forceinline=True))


def subroutine(function: F) -> F:
    """Like `inline`, for a large or rare step, which stays a call."""
    return cast(F, _step(function, forceinline=False))


def require_cache() -> None:
    try:
        _Cache(require_cache, allocates=False)
    except RuntimeError:
        raise InputError("no folder for kernels is writable; name one in NUMBA_CACHE_DIR") from None


def _step(function: Callable[..., Any], forceinline: bool) -> Any:
    return numba.njit(
        error_model="numpy",
        forceinline=forceinline,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        _nrt=False,
        pipeline_class=StepCompiler,
    )(function)


def _kernel(function: F, allocates: bool) -> F:
    dispatcher = numba.njit(
        nogil=True,
        error_model="numpy",
        no_cfunc_wrapper=True,
        pipeline_class=KernelCompiler,
        _nrt=allocates,
    )(function)
    if not numba.config.DISABLE_JIT:
        with suppress(RuntimeError):  # No folder is writable.
            dispatcher._cache = _Cache(function, allocates)
    return cast(F, dispatcher)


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


class _Files:
    """One file for each compiled version, named by all that it depends on.

    Numba's numbered files and index can get mixed up when two processes compile at once.
    """

    def __init__(self, stem: Path, sources: str) -> None:
        self._stem, self._sources = stem, sources

    def _path(self, key: Any) -> Path:
        identity = repr((self._sources, _VERSIONS, key))
        return Path(f"{self._stem}.{hashlib.sha256(identity.encode()).hexdigest()[:24]}.nbc")

    def load(self, key: Any) -> Any:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return pickle.loads(self._path(key).read_bytes())

    def save(self, key: Any, data: Any) -> None:
        with write_whole(self._path(key), binary=True) as file:
            file.write(serialize.dumps(data))


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        super().__init__(function)
        self._allocates = allocates
        sources = _fingerprint(function.__module__, Path(inspect.getfile(function)))
        self._cache_file = _Files(Path(self._cache_path, self._impl.filename_base), sources)

    def load_overload(self, sig: Any, context: Any) -> Any:
        """Numba would first import all that it needs to compile: a third of a second."""
        with compilation:
            if self._allocates:
                rtsys.initialize(context)
            loaded = self._load_overload(sig, context)
            if loaded is None:
                context.refresh()
            return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, InputError):  # A full disk must not fail the solve.
            super().save_overload(sig, data)


class _CompileListener(event.Listener):
    def on_start(self, _: Any) -> None:
        compilation.count += 1
        compilation.on_start()
        compilation.__enter__()

    def on_end(self, _: Any) -> None:
        compilation.__exit__()


event.register("numba:compile", _CompileListener())
