"""The look that all figures share. Series differ in shape as well as colour, to work in grey."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ewmcp_scip.errors import InputError
from ewmcp_scip.runtime.files import write_whole

FORMATS = ("png", "pdf", "svg")


@dataclass(frozen=True)
class Look:
    color: str
    marker: str
    linestyle: Any
    hatch: str

    @property
    def line(self) -> dict[str, Any]:
        """Keywords for `ax.plot`."""
        return {"color": self.color, "marker": self.marker, "linestyle": self.linestyle}


# The colours are Okabe and Ito's, which colour-blind readers can tell apart.
_LOOKS = (
    Look("#0072B2", "o", "-", "/////"),
    Look("#D55E00", "s", "--", "....."),
    Look("#009E73", "^", "-.", "xxxxx"),
    Look("#000000", "D", ":", ""),
    Look("#CC79A7", "v", (0, (6, 1, 1, 1, 1, 1)), "-----"),
    Look("#E69F00", "P", (0, (8, 2)), "\\\\\\\\\\"),
    Look("#56B4E9", "X", (0, (2, 3)), "|||||"),
)


def look(series: int) -> Look:
    return _LOOKS[series % len(_LOOKS)]


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("figures need matplotlib: pip install 'ewmcp-scip[plot]'") from None


def figure(width: float = 7.0, height: float = 4.2) -> Any:
    """A figure, in inches, that needs no display and leaves pyplot's state alone."""
    require_matplotlib()
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def axes(ax: Any = None) -> Any:
    """The caller's axes, or those of a new figure, with a light grid and no box."""
    ax = figure().subplots() if ax is None else ax
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="0.9")
    ax.set_axisbelow(True)
    return ax


def literal(text: object) -> str:
    """Keep matplotlib from reading a name with dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def figure_format(path: str | PathLike[str]) -> str:
    """The format that the name asks for. Call it before a long run, to fail early."""
    require_matplotlib()
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in .png, .pdf or .svg")
    return suffix


def save(drawn: Any, path: str | PathLike[str]) -> None:
    """Write a figure, whole or not at all."""
    suffix = figure_format(path)
    with write_whole(path, binary=True) as file:
        drawn.savefig(file, format=suffix, dpi=130)
