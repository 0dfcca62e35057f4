"""The SCIP model of a solve."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyscipopt import Expr, Model, Nodesel, Variable

from ewmcp_scip.formulations.side_constraints import add_side_constraints, scip_exponent
from ewmcp_scip.instance import Instance, SideConstraint
from ewmcp_scip.jobs.solve.run import Run
from ewmcp_scip.runtime.memory import require_memory_for_edge_variables


class _AnyNode(Nodesel):
    """SCIP insists on a node selector, even for a tree that is its root."""

    def nodeselect(self) -> dict[str, Any]:
        return {"selnode": self.model.getBestNode()}


def new_model(run: Run, default_plugins: bool = True) -> Model:
    model = Model("ewmcp", defaultPlugins=default_plugins)
    if not default_plugins:
        model.includeNodesel(_AnyNode(), "any", "takes the best node", 0, 0)
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)  # It would print, and hide the signal from us.
    model.setParam("randomization/randomseedshift", int(run.options.seed) % 2**31)
    return model


def prepare(graph: Instance, run: Run) -> tuple[Instance, float]:
    """The graph for SCIP, and the power of two that brought its weights within SCIP's range.

    A weight far below the largest may become 0, so SCIP's figures hold only with their `margin`.
    """
    if run.options.formulation != "compact":
        require_memory_for_edge_variables(graph.n, graph.m)
    both = graph.weights, graph.vertex_weights
    largest = float(max(max(w.max(initial=0), -w.min(initial=0)) for w in both))
    if graph.rules or graph.clique_size is not None:
        graph = replace(graph, clique_size=None, rules=())
    if (exponent := scip_exponent(largest)) == 0:
        return graph, 1.0
    with np.errstate(under="ignore"):
        weights, own = (np.ldexp(w, exponent) for w in both)
    return replace(graph, weights=weights, vertex_weights=own), 2.0**exponent


def ask(
    model: Model, rules: Sequence[SideConstraint], x: dict[int, Variable], weight: Expr
) -> None:
    """Set the objective and the required rows, given the variables of some of the vertices."""
    model.setObjective(weight, "maximize")
    add_side_constraints(model, x, rules)


class OutOfTime(Exception):
    """The run ended while a model was being built."""


def poll(run: Run) -> None:
    if run.expired:
        raise OutOfTime
