"""A clique in the user's own CP-SAT model. That takes no plugins, so our bounds go in as rows."""

from ewmcp_scip.cpsat.handle import CpSatHandle, CpSatModel, is_cp_sat

__all__ = ["CpSatHandle", "CpSatModel", "is_cp_sat"]
