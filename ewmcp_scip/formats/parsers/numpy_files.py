"""NumPy's .npy and .npz, and SciPy's sparse .npz. Nothing is ever unpickled."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.listing import Listing
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables import matrices
from ewmcp_scip.formats.tables.items import EXACT_TYPES, Items
from ewmcp_scip.formats.text.unpacking import check_bytes

_ARRAY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"
_OF_SCIPY = {"format", "shape", "data"}
_OF_FILES: dict[str, Any] = dict.fromkeys(
    ["format", "sheet", "max_vertices", "max_edges", "max_bytes"]
)


def is_numpy(data: bytes) -> bool:
    if data.startswith(_ZIP):
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
            return all(member.endswith(".npy") for member in archive.namelist())
    return data.startswith(_ARRAY)


def matrix(name: str, data: bytes, options: Options) -> Listing:
    """A square or a flat triangle, with labels from 0."""
    array, bare = _array(name, data, options), replace(options, **_OF_FILES)
    with _placed(name):
        if not isinstance(array, np.ndarray):
            listing = matrices.from_sparse(array, bare)
        elif array.ndim == 1 and options.triangle is None:
            raise InputError(f"a flat array; {matrices.WHICH_TRIANGLE}")
        else:
            listing = matrices.from_array(array, bare)
    return replace(listing, name=name)


def points(name: str, data: bytes, options: Options) -> Items:
    array = _array(name, data, options)
    with _placed(name):
        replace(options, **_OF_FILES).allow("an array of points", "metric")
        if array.ndim != 2 or not array.shape[1] or array.dtype.kind == "c":
            raise InputError(f"expected a row of reals for each point, not shape {array.shape}")
    options.check_size(f"{name}: ", array.shape[0])
    dense = array if isinstance(array, np.ndarray) else array.toarray()
    is_exact = dense.dtype.char in EXACT_TYPES and dense.dtype.isnative
    return Items(range(len(dense)), dense if is_exact else dense.astype(np.float64))


def _array(name: str, data: bytes, options: Options) -> Any:
    try:
        array = _loaded(name, data, options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # NumPy parses a header as Python, and SciPy trusts its parts.
        cause = " ".join(str(error).split())[:100]
        if "allow_pickle" in cause:
            cause = "it holds Python objects, which are never unpickled"
        raise InputError(f"{name}: this is no sound array of numbers ({cause})") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name}: expected an array of numbers, not of {array.dtype}")
    return array


def _loaded(name: str, data: bytes, options: Options) -> Any:
    if data.startswith(_ARRAY):
        if options.sheet is not None:
            raise InputError(f"{name}: --sheet does not apply to a single array")
        return np.load(io.BytesIO(data), allow_pickle=False)
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        size = sum(member.file_size for member in archive.zip.infolist())
        check_bytes(name, size, options.max_bytes, len(data))
        if set(archive.files) >= _OF_SCIPY and options.sheet is None:
            return _sparse(data)
        return archive[_chosen(name, archive.files, options.sheet)]


def _sparse(data: bytes) -> Any:
    from scipy.sparse import load_npz  # Slow to import.

    array = load_npz(io.BytesIO(data))
    if hasattr(array, "check_format"):  # SciPy's kernels would follow any index.
        array.check_format(full_check=True)
    return array


def _chosen(name: str, arrays: list[str], asked: str | None) -> str:
    known = {str(number): array for number, array in enumerate(arrays, 1)}
    known |= dict(zip(arrays, arrays, strict=True))
    if str(asked) in known or (asked is None and len(arrays) == 1):
        return known.get(str(asked), arrays[0])
    listed = ", ".join(map(repr, arrays[:12]))
    raise InputError(f"{name}: it has the arrays {listed}; choose one with --sheet")


@contextmanager
def _placed(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
