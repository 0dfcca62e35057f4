"""Small models that several test files share."""

from pyscipopt import SCIP_RESULT, Conshdlr, Model, quicksum

import ewmcp_scip as ew


def quiet_model():
    model = Model()
    model.hideOutput()
    return model


def heaviest(instance, *arguments, **options):
    """A model that maximises the weight of a clique, not yet solved, and its handle."""
    model = quiet_model()
    clique = ew.add_clique(model, instance, *arguments, **options)
    model.setObjective(clique.weight, "maximize")
    return model, clique


def optimum(model):
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()


class NotBoth(Conshdlr):
    """A lazy row. As in most users' handlers, there is no `consenfops`."""

    def __init__(self, pair):
        self.pair = pair

    def conscheck(self, constraints, solution, *_):
        both = sum(self.model.getSolVal(solution, x) for x in self.pair) > 1.5
        return {"result": SCIP_RESULT.INFEASIBLE if both else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_):
        if self.conscheck([], None)["result"] == SCIP_RESULT.FEASIBLE:
            return {"result": SCIP_RESULT.FEASIBLE}
        self.model.addCons(quicksum(self.pair) <= 1)
        return {"result": SCIP_RESULT.CONSADDED}

    def conslock(self, constraint, kind, down, up):
        for x in self.pair:
            self.model.addVarLocksType(x, kind, down + up, down + up)
