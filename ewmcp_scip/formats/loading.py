"""From a path to its bytes, and to their text."""

import io
import os
import sys
import zipfile
import zlib
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ewmcp_scip.errors import InputError, warn
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.text import sheets
from ewmcp_scip.formats.text.decoding import Text, decode
from ewmcp_scip.formats.text.unpacking import unpacked
from ewmcp_scip.runtime.files import plain_suffix

Source = Path | zipfile.Path | IO[Any]


def located(path: Any) -> tuple[Source, str]:
    if isinstance(path, str | os.PathLike):
        if os.fspath(path) == "-":
            return getattr(sys.stdin, "buffer", sys.stdin) or io.BytesIO(), "standard input"
        return Path(path), os.fspath(path)
    if isinstance(path, zipfile.Path):
        return path, str(path)
    if hasattr(path, "read"):
        return path, str(getattr(path, "name", "the file"))
    raise InputError(f"expected a path or an open file, not {type(path).__name__}")


def load(source: Source, name: str, options: Options) -> bytes:
    try:
        if not isinstance(source, Path | zipfile.Path):
            return unpacked(source, name, options.max_bytes)
        if source.is_dir():
            raise InputError(f"{name}: this is a folder, not a file")
        with source.open("rb") as file:
            return unpacked(file, name, options.max_bytes)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except (OSError, EOFError, UnicodeError, zipfile.BadZipFile, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{name}: cannot read it: {cause}") from None


def text_of(name: str, data: bytes, options: Options) -> tuple[Text, Options]:
    """The text, and the options with what a workbook or Parquet says of itself."""
    if options.sheet is not None and not sheets.is_workbook(data):
        raise InputError(f"{name}: --sheet applies to a workbook only")
    if sheets.is_workbook(data):
        text = sheets.workbook_text(name, data, options)
    elif sheets.is_parquet(data):
        text, options = sheets.parquet_text(name, data, options), replace(options, header=True)
    else:
        return decode(name, data, options.encoding), options
    return text, replace(options, delimiter=",", comments=options.comments or "")


def doubt_encoding(text: Text, labels: Sequence[Hashable]) -> None:
    """A code page cannot be told from the bytes. A wrong one misspells labels and nothing else."""
    if text.guessed_encoding and not isinstance(labels, range):
        example = next((label for label in labels if not str(label).isascii()), None)
        if example is not None:
            advice = f"if {example!r} is misspelt, give --encoding"
            warn(f"{text.place()}not UTF-8, so read as {text.guessed_encoding}; {advice}")


def beside(source: Source, options: Options) -> Text | None:
    """FILE.weights. For graph.clq.gz it may also be graph.clq.weights."""
    if not isinstance(source, Path | zipfile.Path):
        return None
    packed = plain_suffix(source.name) != source.suffix.lower()
    stems = [source.name, source.stem] if packed else [source.name]
    folder: Any = source.parent
    for stem in stems:
        path = folder / f"{stem}.weights"
        if os.path.isfile(path) if isinstance(path, Path) else path.is_file():  # noqa: PTH113
            return decode(str(path), load(path, str(path), options), options.encoding)
    return None
