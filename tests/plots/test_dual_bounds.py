import math

from ewmcp_scip.jobs.comparison import Comparison, Row
from ewmcp_scip.plots.dual_bounds import plot_dual_bounds


def levels(**values):
    rows = tuple(Row(name, value, 0.1, "optimal") for name, value in values.items())
    lines = plot_dual_bounds(Comparison(rows, 1)).lines
    return [(line.get_label(), line.get_ydata()[0]) for line in lines]


def test_the_convex_and_split_bounds_are_drawn_in_the_order_of_their_values():
    drawn = levels(clique=5, ub2=9, convex=6, split=7)
    assert drawn == [("ub2", 9), ("split", 7), ("convex", 6), ("best clique", 5)]


def test_a_bound_without_a_finite_value_is_not_drawn():
    assert levels(ub2=9, convex=None, split=-math.inf) == [("ub2", 9)]
