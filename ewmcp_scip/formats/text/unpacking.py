"""The bytes of a file, unpacked, within the limits on size."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable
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


def _drain(
    file: IO[Any], name: str, max_bytes: int | None, packed: io.BytesIO | None = None
) -> bytes:
    limit = MAX_BYTES if max_bytes is None else max_bytes
    data = io.BytesIO()
    while chunk := file.read(_CHUNK):
        data.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        if data.tell() > limit:
            raise InputError(
                f"{name}: its size exceeds the limit of {limit:,} bytes; --max-bytes raises it"
            )
        guarded = max_bytes is None and data.tell() > FREE_EXPANSION_BYTES
        if guarded and packed and data.tell() > MAX_EXPANSION * packed.tell():
            raise InputError(
                f"{name}: the archive expands over {MAX_EXPANSION} times, which exceeds the limit; "
                "if it is a real graph, allow its size with --max-bytes"
            )
    return data.getvalue()
