"""Describes the installed package's public surface, and stores it with a sample of each format.

    cd ELSEWHERE && RELEASE/bin/python THIS_FILE FOLDER

It imports nothing else from the tests, so that it runs on a release.
"""

import contextlib
import dataclasses
import dis
import importlib
import importlib.util
import inspect
import io
import itertools
import json
import sys
import tempfile
from pathlib import Path

import typer

import ewmcp_scip as ew
from ewmcp_scip import generators, studies
from ewmcp_scip.cli import app

PACKAGES = ["", ".plugins", ".generators", ".studies", ".bounds", ".coloring"]
# What the manual shows from elsewhere, and the types of what is returned.
OTHERS = {
    ".plots.clique": ["plot_clique"],
    ".plots.dual_bounds": ["plot_dual_bounds"],
    ".jobs.comparison": ["Comparison", "Row"],
    ".relaxations": ["Certificate"],
    ".plugins.recorder": ["Point"],
}
RETURNED = {"CliqueHandle", "Report", "Certificate"}  # Users do not construct these.
# The other members of a plugin are for SCIP and for each other.
OF_PLUGINS = {"include", "columns", "error", "stopped", "first_lp", "root", "trace"}
LABELLED = [("Zoë", (0, "a"), 1.5), ((0, "a"), 7, -2), ("007", 7, 3)]
COMMANDS = {
    "solve": "solve a.clq --top 2 --output solution.json",
    "check": "check a.clq solution.json",
    "bounds": "bounds a.clq --certificate certificate.json",
    "compare": "compare a.clq",
    "convert": "convert a.clq b.clq",
    "export": "export a.clq a.lp",
    "study": "study ordering a.clq --workers 1",
}


def exported():
    """The public names of each module."""
    return {name: home(name).__all__ for name in PACKAGES} | OTHERS


def public():
    """Each public name, with the methods and fields of each class."""
    for module, listed in exported().items():
        for name in listed:
            thing = getattr(home(module), name)
            yield (full := f"{module}.{name}"[1:]), None if name in RETURNED else thing
            if inspect.isclass(thing):
                yield from ((f"{full}.{key}", member) for key, member in members(thing))


def home(module):
    """The manual gives no import path for the type of a recorder's points."""
    moved = module == ".plugins.recorder" and importlib.util.find_spec("ewmcp_scip.runtime")
    return importlib.import_module(
        "ewmcp_scip" + (".plugins.callbacks.recorder" if moved else module)
    )


def members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("ewmcp_scip")]
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else []
    names = {name for base in ours for name in vars(base)} | {field.name for field in fields}
    for code in (base.__init__ for base in ours if inspect.isfunction(base.__init__)):
        names |= {op.argval for op in dis.get_instructions(code) if op.opname == "STORE_ATTR"}
    if any(base.__module__.startswith("pyscipopt") for base in kind.__mro__):
        names &= OF_PLUGINS
    if any(base.__name__ == "Plugin" for base in ours):  # `add_clique` and `attach` include these.
        names.discard("include")
    return [(name, getattr(kind, name, None)) for name in sorted(names) if name[0] != "_"]


def parameters(thing):
    """Each as "KIND name=default"."""
    if not getattr(thing, "__module__", "").startswith("ewmcp_scip") or not callable(thing):
        return []
    try:
        found = inspect.signature(thing).parameters.values()
    except ValueError:  # An exception with the built-in constructor.
        return []
    return [f"{each.kind.name} {each.name}{_default(each.default)}" for each in found]


def _default(value):
    if value is inspect.Parameter.empty:
        return ""
    return "=function" if callable(value) else f"={value!r}"


def names():
    def described(thing):
        return list(thing) if isinstance(thing, tuple) else parameters(thing)

    return {name: described(thing) for name, thing in public()}


def flags():
    """In the same form: an argument is positional, and a flag is a keyword."""

    def described(each):
        default = "" if each.required else f"={each.default}"
        if each.param_type_name == "argument":
            return [f"POSITIONAL_ONLY {each.name}{default}"]
        return [f"KEYWORD_ONLY {flag}{default}" for flag in each.opts + each.secondary_opts]

    main = typer.main.get_command(app)
    return {
        name: [line for each in command.params for line in described(each)]
        for name, command in {"ewmcp": main, **main.commands}.items()
    }


def key_paths(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}/{key}"
            yield from key_paths(inner, f"{path}/{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, f"{path}[]")


def documents():
    """What each command prints with --json, and the JSON files that they write."""
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        ew.write(generators.example("a").instance, "a.clq")
        for name, line in COMMANDS.items():
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                app([*line.split(), "--json"], standalone_mode=False)
            found[name] = json.loads(printed.getvalue())
        ew.solve(generators.johnson(8, 4, 4), 0, checkpoint="checkpoint.json")
        for name in ("solution.json", "certificate.json", "checkpoint.json"):
            found[name] = json.loads(Path(name).read_text())
    return found


def keys(documents):
    return {name: sorted(set(key_paths(content))) for name, content in documents.items()}


def store(folder):
    found = documents()
    surface = {"names": names(), "flags": flags(), "keys": keys(found)}
    (folder / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")
    found["comparison.json"] = found["compare"]
    for name in ("solution.json", "certificate.json", "comparison.json"):
        (folder / name).write_text(json.dumps(found[name]))
    ew.write(LABELLED, folder / "labelled.clq")

    graph, path = generators.johnson(16, 2, 4), folder / "checkpoint.json"
    for limit in (0.01 * 1.3**turn for turn in range(30)):
        path.unlink(missing_ok=True)
        ew.solve(graph, limit, 1, checkpoint=path)
        if json.loads(path.read_text())["state"]["tasks"]:
            break
    store_with_rules(folder)
    with tempfile.TemporaryDirectory() as results:
        studies.run("bounds", {"a": generators.example("a").instance}, output=results)
        (folder / "bounds.jsonl").write_bytes(Path(results, "bounds.jsonl").read_bytes())


def complete_graph():
    """Its weights are of both signs, so the convex rule gets the tree."""
    pairs = itertools.combinations(range(60), 2)
    return ew.as_instance([(u, v, (u * u * v + 7 * v * v + u) % 201 - 100) for u, v in pairs])


def store_with_rules(folder):
    """The formats that came with release 0.3.0."""
    knapsack = "three\n3\n4 5 6\n1 2\n3\n\n0\n7\n3 4 5\n"
    ew.write(ew.read(io.StringIO(knapsack), format="qkp"), folder / "rules.clq")
    path = folder / "checkpoint-2.json"
    for limit in (0.005 * 1.2**turn for turn in range(30)):
        path.unlink(missing_ok=True)
        ew.solve(complete_graph(), limit, 1, size=30, checkpoint=path)
        if json.loads(path.read_text())["state"].get("rule"):
            break


if __name__ == "__main__":
    folder = Path(sys.argv[1], ew.__version__)
    folder.mkdir(exist_ok=True)
    store(folder)
