"""The job `solve`: the heaviest clique, with a proof."""

from ewmcp_scip.jobs.solve.entry import solve

__all__ = ["solve"]
