"""The words for an objective's sense, in results and in stored files."""

from ewmcp_scip.instance import Instance

MAXIMIZE, MINIMIZE = "maximize", "minimize"  # As SCIP has them.


def sense_of(instance: Instance) -> str:
    return MINIMIZE if instance.minimize else MAXIMIZE


def file_version(sense: str, constant: float = 0.0) -> int:
    """Of a certificate or comparison. Version 1 promises upper bounds, and no constant to add."""
    return 2 if sense == MINIMIZE or constant else 1
