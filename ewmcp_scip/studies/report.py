"""A study's results, and the files that hold them."""

import json
import platform
from dataclasses import dataclass, field
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

from ewmcp_scip import __version__
from ewmcp_scip.errors import InputError, warn
from ewmcp_scip.plots import style
from ewmcp_scip.runtime.files import write_whole
from ewmcp_scip.studies.journal import FORMAT
from ewmcp_scip.studies.paper.study import Study
from ewmcp_scip.studies.table import Table, printable
from ewmcp_scip.studies.trial import Row, Settings

_LIBRARIES = ("numpy", "scipy", "numba", "pyscipopt", "ortools")


@dataclass(frozen=True)
class Report:
    """The results of a study.

    Attributes:
        name: The study.
        rows: A dictionary for each graph.
        failures: For each graph without a row, the reason.

    Examples:
        >>> from ewmcp_scip import generators, studies
        >>> report = studies.run("ordering", {"a": generators.example("a").instance})
        >>> len(report.rows), report.failures
        (1, {})
    """

    name: str
    _study: Study = field(repr=False)
    _settings: Settings = field(repr=False)
    rows: list[Row] = field(repr=False)
    failures: dict[str, str]

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The study's tables by name."""
        made = self._study.tables(self.rows, list(self._settings.bounds)) if self.rows else []
        return {table.name: table for table in made}

    def figures(self) -> dict[str, Any]:
        """Matplotlib figures by name."""
        return self._study.figures(self.rows, list(self._settings.bounds)) if self.rows else {}

    def summary(self) -> str:
        """The tables that suit a terminal, as text."""
        parts = [table.text() for table in self.tables.values() if table.brief]
        cut = [f"{row['instance']} ({row['stopped']})" for row in self.rows if row["stopped"]]
        if cut:
            more = f" and {len(cut) - 5} more" if len(cut) > 5 else ""
            parts.append(printable(f"Stopped early: {', '.join(cut[:5])}{more}."))
        return "\n\n".join(parts)

    def as_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON."""
        versions = {name: metadata.version(name) for name in _LIBRARIES}
        return {
            **FORMAT,
            "study": self.name,
            "versions": {"ewmcp": __version__, "python": platform.python_version(), **versions},
            "settings": {**vars(self._settings), "bounds": list(self._settings.bounds)},
            "tables": {
                name: {"columns": list(table.columns), "rows": list(map(list, table.rows))}
                for name, table in self.tables.items()
            },
            "rows": self.rows,
            "failures": self.failures,
        }

    def write(self, folder: Path) -> None:
        """Write the rows, tables and figures.

        Args:
            folder: One that exists.

        Raises:
            InputError: A file cannot be written.
        """
        colorings = "/".join(dict.fromkeys(row["coloring"] for row in self.rows))
        origin = f"ewmcp {__version__}, {colorings} colouring, seed {self._settings.seed}"
        texts = {".csv": self._rows_table().csv(), ".json": json.dumps(self.as_dict(), default=str)}
        for name, table in self.tables.items():
            texts[f"-{name}.csv"] = table.csv()
            texts[f"-{name}.tex"] = f"% {origin}. Needs booktabs and longtable.\n{table.latex()}"
        for ending, text in texts.items():
            with write_whole(Path(folder, self.name + ending)) as file:
                file.write(text)
        self._write_figures(Path(folder), origin)

    def _write_figures(self, folder: Path, origin: str) -> None:
        try:
            style.require_matplotlib()
        except InputError as error:
            warn(f"tables only: {error}")
            return
        for name, figure in self.figures().items():
            figure.supxlabel(origin, x=0.995, ha="right", fontsize=6, color="0.45")
            for suffix in ("png", "pdf"):
                style.save(figure, folder / f"{self.name}-{name}.{suffix}")

    def _rows_table(self) -> Table:
        cells = (cell for row in self.rows for cell in row.items())
        columns = list({key: None for key, value in cells if not isinstance(value, list | dict)})
        return Table("rows", "", columns, [list(map(row.get, columns)) for row in self.rows])
