"""Solves a model file from any tool, with the plugins on the cliques that it holds."""

from ewmcp_scip.jobs.optimize.entry import Outcome, optimize

__all__ = ["Outcome", "optimize"]
