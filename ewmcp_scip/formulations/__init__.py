"""The ways to write a clique and its weight into a SCIP model."""

from collections.abc import Callable

from pyscipopt import Model

from ewmcp_scip.errors import require_known
from ewmcp_scip.formulations.compact import compact
from ewmcp_scip.formulations.formulation import Formulation, Poll
from ewmcp_scip.formulations.linear import f1, f11, sets
from ewmcp_scip.instance import Instance

__all__ = ["FORMULATIONS", "Formulation", "formulate"]

FORMULATIONS: dict[str, Callable[[Model, Instance, str, Poll], Formulation]] = {
    "compact": compact,
    "f1": f1,
    "f11": f11,
    "sets": sets,
}


def formulate(
    model: Model, instance: Instance, name: str, *, prefix: str = "", poll: Poll = lambda: None
) -> Formulation:
    """Add variables and constraints whose solutions are the cliques, the empty one included.

    The objective and `instance.clique_size` are left to the caller. Each formulation in a model
    needs its own `prefix`. `poll` is called every few milliseconds, and may raise to stop.
    """
    require_known("formulation", name, FORMULATIONS)
    return FORMULATIONS[name](model, instance, prefix, poll)
