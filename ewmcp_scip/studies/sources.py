"""The graphs of a study: files, folders, zips, or graphs in memory."""

import hashlib
import os
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ewmcp_scip.coloring import Coloring
from ewmcp_scip.errors import InputError
from ewmcp_scip.formats import read
from ewmcp_scip.formats.converting import converted
from ewmcp_scip.instance import Instance, is_plain
from ewmcp_scip.runtime.files import PathLike

Graphs = PathLike | Iterable[PathLike] | Mapping[str, Any]

_NOT_A_GRAPH = re.compile(r"(^|/)(\.|__MACOSX/|readme|license)|\.(weights|md|py)$", re.IGNORECASE)
_SUFFIXES = re.compile(r"(?<=.)(\.([a-z]+|bz2))+$", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A named graph that can be sent to another process: its data, or where to read it."""

    name: str
    fingerprint: str  # It changes when the graph may have.
    path: Path | None = None
    member: str | None = None  # Of the zip at `path`.
    instance: Instance | None = None
    coloring: Coloring | None = None  # One that the study prescribes.

    @property
    def family(self) -> str:
        """The name up to its first digit: brock200_1 is a brock, and MANN_a9 a MANN."""
        return re.sub(r"([_-][a-z]?)?(\d.*)?$", "", Path(self.name).name, count=1) or "other"

    def load(self, reading: Mapping[str, Any], notes: list[str]) -> Instance:
        if self.path is None:
            assert self.instance is not None
            return self.instance
        place: Any = self.path
        if self.member is not None:
            place = _archive(self.path, self.path.stat().st_mtime_ns) / self.member
        return read(place, **reading, on_note=lambda note: notes.append(note.split(": ", 1)[-1]))


def gather(graphs: Graphs, output: Path | None, reading: Mapping[str, Any]) -> list[Source]:
    """Files come sorted by name, with numbers in order. A folder's results are not its graphs."""
    if isinstance(graphs, Mapping):
        return [in_memory(str(name), converted(graph, reading)) for name, graph in graphs.items()]
    paths = (
        list(graphs) if isinstance(graphs, Iterable) and not isinstance(graphs, str) else [graphs]
    )
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("give a study paths, or a dictionary of graphs by name")
    files = dict.fromkeys(file.absolute() for path in paths for file in _files(Path(path), output))
    sources = [source for file in files for source in _in_file(file)]
    times = Counter(source.name for source in sources)
    unique = [s if times[s.name] == 1 else replace(s, name=_long_name(s)) for s in sources]
    return sorted(unique, key=lambda source: _numbers_in_order(source.name))


def in_memory(name: str, instance: Instance, coloring: Coloring | None = None) -> Source:
    return Source(name, fingerprint(instance), instance=instance, coloring=coloring)


def fingerprint(instance: Instance) -> str:
    """A hash of the edges and the objective, the same on every machine."""
    digest = hashlib.sha256(instance.indptr.astype("<i8").tobytes())
    digest.update(instance.indices.astype("<i4").tobytes())
    for weights in (instance.weights, instance.vertex_weights):
        digest.update(weights.astype("<f8").tobytes())
    if not is_plain(instance):
        digest.update(repr((instance.minimize, instance.constant)).encode())
    return digest.hexdigest()[:24]


def _files(path: Path, output: Path | None) -> Iterator[Path]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        # A shell's * also matches the files that only hold weights.
        yield from [] if path.suffix == ".weights" else [path]
        return
    for file in path.rglob("*"):
        ours = output is not None and file.parent.resolve() == output.resolve()
        if ours and re.match(r"(theory|ordering|bounds|random|branching|lp)[-.]", file.name):
            continue
        if file.is_file() and not _NOT_A_GRAPH.search(file.relative_to(path).as_posix()):
            yield file


def _in_file(path: Path) -> list[Source]:
    """What cannot be opened is still a source: reading it then fails, and says why."""
    try:
        return _in_zip(path) if path.suffix.lower() == ".zip" else [_plain(path)]
    except (OSError, zipfile.BadZipFile):
        return [Source(_SUFFIXES.sub("", path.name), "unreadable", path)]


def _plain(path: Path) -> Source:
    digest = hashlib.sha256()
    for part in (path, *map(path.with_name, _weight_files(path.name))):
        if part is path or part.is_file():
            with part.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return Source(_SUFFIXES.sub("", path.name), digest.hexdigest()[:24], path)


def _in_zip(path: Path) -> list[Source]:
    with zipfile.ZipFile(path) as archive:
        sums = {m.filename: (m.CRC, m.file_size) for m in archive.infolist() if not m.is_dir()}
    return [
        Source(
            _SUFFIXES.sub("", Path(member).name),
            str([sums.get(part) for part in (member, *_weight_files(member))]),
            path,
            member,
        )
        for member in sums
        if not _NOT_A_GRAPH.search(member.removeprefix("./"))
    ]


def _weight_files(name: str) -> list[str]:
    return [f"{stem}.weights" for stem in (name, re.sub(r"(?i)\.(gz|bz2|xz)$", "", name))]


@lru_cache(maxsize=1)
def _archive(path: Path, modified: int) -> zipfile.Path:
    """Kept open, since listing a zip costs more than a small graph's whole row."""
    return zipfile.Path(path)


def _long_name(source: Source) -> str:
    path = Path(source.path or "", source.member or "")
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()


def _numbers_in_order(name: str) -> list[Any]:
    parts = re.split(r"(\d+)", name.lower())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]
