"""Reads an LP or MPS file into SCIP, which by itself takes half a file for a whole one."""

import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyscipopt import Model

from ewmcp_scip.errors import InputError, InputWarning
from ewmcp_scip.formats.text.unpacking import unpacked
from ewmcp_scip.runtime.files import PathLike, plain_suffix
from ewmcp_scip.runtime.scratch import scratch_folder

_LAST_WORDS = {".lp": "End", ".mps": "ENDATA"}
_EARLY_SENSE = re.compile(rb"^(OBJSENSE\s+\w+\s*\n)(NAME.*\n)", re.MULTILINE)


def read_model(path: PathLike, max_bytes: int | None = None) -> Model:
    if (suffix := plain_suffix(path)) not in _LAST_WORDS:
        raise InputError(f"{path}: a model's name must end in .lp or .mps, perhaps compressed")
    try:
        with Path(path).open("rb") as file:
            text = unpacked(file, str(path), max_bytes).removeprefix(b"\xef\xbb\xbf")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None
    if b"\0" in text:
        raise InputError(f"{path}: this is not a text file")
    if not re.search(rf"(?im)^\s*{_LAST_WORDS[suffix]}\s*(\\.*)?$".encode(), text):
        raise InputError(f"{path}: no line says {_LAST_WORDS[suffix]}; the file may be truncated")
    model = _parse(_EARLY_SENSE.sub(rb"\2\1", text, 1), suffix, path)  # PuLP's order, not SCIP's.
    if not model.getNVars():
        raise InputError(f"{path}: the model has no variables")
    if text.startswith(b"*SENSE:Maximize") and not re.search(rb"(?m)^OBJSENSE", text):
        message = f"{path}: maximising, as PuLP's comment says; other solvers minimise this file"
        warnings.warn(message, InputWarning, stacklevel=2)
        model.setMaximize()
    return model


def _parse(text: bytes, suffix: str, name: PathLike) -> Model:
    model = Model()
    model.hideOutput()
    with scratch_folder() as folder:
        copy, log = Path(folder, f"model{suffix}"), Path(folder, "log")
        copy.write_bytes(text)
        try:
            with _errors_to(log):
                model.readProblem(str(copy))
        except Exception:  # PySCIPOpt raises the base class for most of SCIP's codes.
            said = re.search(r"ERROR: (?!Error <)(.*)", log.read_text(errors="replace"))
            cause = (
                "".join(filter(str.isprintable, said[1].strip()))[:200]
                if said
                else "SCIP cannot read it"
            )
            raise InputError(f"{name}: {cause}") from None
    return model


@contextmanager
def _errors_to(path: Path) -> Iterator[None]:
    """SCIP writes its complaints straight to the process's standard error."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with path.open("wb") as file:
            os.dup2(file.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
