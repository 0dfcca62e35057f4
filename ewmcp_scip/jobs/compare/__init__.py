"""The job `compare`: every bound beside those of general solvers."""

from ewmcp_scip.jobs.compare.entry import compare

__all__ = ["compare"]
