"""Temporary folders for the files that SCIP reads and writes by name."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """An empty folder, which is deleted afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)
