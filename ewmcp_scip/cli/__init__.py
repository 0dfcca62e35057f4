"""The `ewmcp` command. Its modules import the library inside functions, so `--help` is instant."""

import copy
import gc
import io
import os
import re
import sys
import threading
import warnings
from typing import Annotated, Any

import typer

from ewmcp_scip import __version__
from ewmcp_scip.cli import (
    bounds,
    check,
    compare,
    compile,
    convert,
    export,
    generate,
    optimize,
    solve,
    study,
)
from ewmcp_scip.errors import InputError, InputWarning
from ewmcp_scip.runtime.clock import compilation

_NO_MEMORY = re.compile(
    "Cannot allocate memory|failed to map segment|can't start new thread|bad_alloc"
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _module in (solve, optimize, bounds, compare, check, study, generate, convert, export, compile):
    app.command(_module.__name__.rpartition(".")[2])(_module.command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"ewmcp {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find the clique whose edges weigh most, and bound its weight."""


def _announce_compilation() -> None:
    compilation.on_start = lambda: None
    print("note: compiling kernels for this processor; later runs reuse them", file=sys.stderr)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _set_encodings() -> None:
    """Pipes get UTF-8, as our files do. Windows would use a code page that lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")


def main() -> None:
    """Run the command line. Bad input ends in one line and exit status 2."""
    gc.set_threshold(200_000)  # The imports make many objects, and no garbage.
    compilation.on_start = _announce_compilation
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = _show_warning
    _set_encodings()
    try:
        _app_for(sys.argv[1:2])(prog_name="ewmcp")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        _leave(2)
    except Exception as error:
        if _lacks_memory(error):
            print(f"error: out of memory: {error}".splitlines()[0].rstrip(": "), file=sys.stderr)
            return _leave(2)
        if not (isinstance(error, OSError) or hasattr(error, "result")):
            raise
        cause = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
        print(f"error: {cause}", file=sys.stderr)
        _leave(1)
    except SystemExit as stop:
        _leave(stop.code)


def _app_for(names: list[str]) -> typer.Typer:
    """With only the command that is called, if one is: Typer would prepare the options of all."""
    chosen = copy.copy(app)
    called = [command for command in app.registered_commands if command.name in names]
    chosen.registered_commands = called or app.registered_commands
    return chosen


def _lacks_memory(error: BaseException | None) -> bool:
    """Loading a library or starting a thread fails in ways of its own, and may be wrapped."""
    while error is not None:
        if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False


def _leave(status: Any) -> None:
    """Taking a large model apart costs seconds, and one that overran its time is still solving."""
    if threading.active_count() > 1 and isinstance(status, int):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    gc.freeze()
    sys.exit(status)
