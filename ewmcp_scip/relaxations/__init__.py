"""The LP bounds: the UB1 family, F1 and F11. docs/how-it-works/bounds.md defines them."""

from ewmcp_scip.relaxations.certificate import Certificate
from ewmcp_scip.relaxations.engines import Relaxation

__all__ = ["Certificate", "Relaxation"]
