"""The bytes of a file, unpacked, within the limits on size."""

import bz2
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.options import FREE_EXPANSION_BYTES, MAX_BYTES, MAX_EXPANSION

_CHUNK = 1 << 20
_ARCHIVES: dict[str, tuple[tuple[bytes, ...], Callable[..., Any]]] = {
    "gzip": ((b"\x1f\x8b",), gzip.open),
    "bzip2": (
        tuple(b"BZh%d%s" % (k, tail) for k in range(10) for tail in (b"1AY", b"\x17")),
        bz2.open,
    ),
    "xz": ((b"\xfd7zXZ\0",), lzma.open),
}


def unpacked(file: IO[Any], name: str, max_bytes: int | None) -> bytes:
    check_bytes(name, _bytes_left(file), max_bytes)
    data = _drain(file, name, max_bytes)
    for kind, (marks, opener) in _ARCHIVES.items():
        if data.startswith(marks):
            packed = io.BytesIO(data)
            try:
                return _drain(opener(packed), name, max_bytes, packed)
            except EOFError:
                raise InputError(f"{name}: the {kind} archive is truncated") from None
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{name}: the {kind} archive is damaged ({error})") from None
    return data


def check_bytes(name: str, size: int, max_bytes: int | None, packed: int | None = None) -> None:
    """Refuse so many bytes, if they are too many, or too many to come from `packed` bytes."""
    limit = MAX_BYTES if max_bytes is None else max_bytes
    if size > limit:
        raise InputError(
            f"{name}: its size exceeds the limit of {limit:,} bytes; --max-bytes raises it"
        )
    if max_bytes is None and packed and size > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"{name}: the archive expands over {MAX_EXPANSION} times, which exceeds the limit; "
            "if it is a real graph, allow its size with --max-bytes"
        )


def _bytes_left(file: IO[Any]) -> int:
    """As far as it is known without reading."""
    with suppress(AttributeError, OSError, ValueError):
        if isinstance(file, io.BufferedReader | io.FileIO):
            return os.fstat(file.fileno()).st_size - file.tell()
    return 0


def _drain(
    file: IO[Any], name: str, max_bytes: int | None, packed: io.BytesIO | None = None
) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(_CHUNK):
        data.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        check_bytes(name, data.tell(), max_bytes, packed.tell() if packed else None)
    return data.getvalue()
